from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from ITS.Propagation import LFMF

from support.path_sweeps import COAST, GUIDE, along, ice_edge, transect
from trapwave import InputError, compute
from trapwave.physics.models import Model
from trapwave.physics.status import Status

SEA, LAND, DRY = (70, 5), (22, 3e-3), (7, 3e-4)
ROUGH_ICE = np.r_[0, np.random.default_rng(1).uniform(0.3, 1.1, 1500)]
GUIDED = [{"length": "30 km"}, {"length": "200 km", "coating": GUIDE}, {"earth": "land"}]


def approx(expected, tolerance):
    return pytest.approx(np.asarray(expected), abs=tolerance)  # which no NaN equals


@pytest.mark.parametrize("model", ["fock", "full-wave"])
def test_the_asf_past_a_coast(model):
    assert compute(along(COAST, "380 km", model=model)).trapwave.asf().item() == approx(0.72, 0.02)


def test_the_asf_of_uniform_ground_is_over_the_sea_that_is_chosen():
    def uniform(earth):
        sphere = {"refractivity": [280, 330]}
        fields = {"distance": [1e5, 9e5], "receiver_height": 50}
        config = {"model": "fock", "frequency": [1e5, 3e5], "fields": fields}
        return compute(config | {"earth": earth | sphere})

    land, baltic = uniform({"material": "land"}), {"permittivity": 80, "conductivity": 0.7}
    for sea, earth in (("sea-water", {"material": "sea-water"}), (baltic, baltic)):
        expected = land.trapwave.phase_delay().values - uniform(earth).trapwave.phase_delay().values
        assert land.chunk(frequency=1).trapwave.asf(sea).values == approx(expected, 1e-9)


@pytest.mark.parametrize(
    ("sea", "message"),
    [
        ("seawatter", "^sea.material: unknown"),
        ({"material": "sea-water", "salinity": [5, 35]}, "one medium"),
        ({"material": "sea-water", "refractivity": 301}, "own sphere"),
    ],
)
def test_a_sea_that_is_refused(sea, message):
    with pytest.raises(InputError, match=message):
        compute(along(COAST, "90 km")).trapwave.asf(sea)


def by_lfmf(megahertz, polarization, segments, kilometres):
    """P.368's procedure, with the segments as (length, earth) and the last cut to fit."""

    def curve(earth, distance):
        return LFMF.LFMF(0, 0, megahertz, 1000, 301, distance, *earth, polarization).E__dBuVm

    def one_way(row):
        ends = np.cumsum([length for length, _ in row])
        steps = zip(pairwise(earth for _, earth in row), ends, strict=False)
        return curve(row[-1][1], ends[-1]) + sum(curve(a, d) - curve(b, d) for (a, b), d in steps)

    starts = np.cumsum([0, *(length for length, _ in segments)])
    cut = [(min(n, kilometres - at), e) for (n, e), at in zip(segments, starts, strict=False)]
    cut = [segment for segment in cut if segment[0] > 0]
    return (one_way(cut) + one_way(cut[::-1])) / 2


@pytest.mark.parametrize("megahertz", [0.1, 1, 10])
def test_millington_is_the_rule_applied_to_lfmf(megahertz):
    segments = [(30, LAND), (120, SEA), (0, LAND), (40, DRY), (1000, SEA)]
    path = [
        {"length": 1e3 * length, "earth": {"permittivity": earth[0], "conductivity": earth[1]}}
        for length, earth in segments
    ]
    kilometres = np.array([10, 30, 31, 100, 160, 190, 200, 400, 1000])
    found = compute(along(path, list(1e3 * kilometres), 1e6 * megahertz)).trapwave.millington()
    vertical = LFMF.Polarization.Vertical
    expected = [by_lfmf(megahertz, vertical, segments, one) for one in kilometres]
    assert found.values == approx(expected, 0.05)


def test_millington_on_a_sweep_is_that_of_each_path():
    distance, lengths = [1e4, 3e4, 6e4], [0, 2e4, 5e4]
    sweep = compute(ice_edge(distance, lengths, [0, 1]))
    found, own = sweep.chunk(distance=2).trapwave.millington(10), sweep.trapwave.field_strength(10)
    for uniform in ({"segment1_length": 0}, {"pack_thickness": 0}):
        assert found.sel(uniform).values == approx(own.sel(uniform), 1e-3)
    alone = compute(ice_edge(distance, 2e4, 1)).trapwave.millington("1 kW")
    assert found.sel(segment1_length=2e4, pack_thickness=1).values == approx(alone - 20, 1e-3)


def test_millington_on_a_transect_is_reciprocal():
    """Enough receivers that the rows are taken in several parts."""
    rows, distance = np.resize([0.2, 0.9, 0.5], 1500), np.linspace(150, 30e3, 200).tolist()
    there, back = (compute(transect(h, 20, d)) for h, d in ((rows, distance), (rows[::-1], 30e3)))
    assert there.trapwave.millington()[-1].item() == approx(back.trapwave.millington(), 1e-3)


def with_no_value_for_a_wavelength(monkeypatch):
    """The least that a model promises past a junction."""
    solve = Model.solve_paths

    def sparing(model, grounds, request):
        solution = solve(model, grounds, request)
        if grounds.is_mixed and solution.fields:
            past = request.geometry.distance[:, None] - grounds.start[:, None, 1:]
            is_near = ((past > 1e-6) & (past * grounds.at_source.wavenumber[0] < 2 * np.pi)).any(
                axis=-1
            )
            solution.fields.status[is_near] = Status.FIELD_INACCURATE
            solution.fields.components[request.components[0]][is_near] = np.nan
        return solution

    monkeypatch.setattr(Model, "solve_paths", sparing)


@pytest.mark.parametrize(
    ("config", "last", "least_cycles"),
    [
        pytest.param(along(GUIDED, 1), 4e5, 1.2, id="a guide"),
        pytest.param(along(GUIDED, 1, model="full-wave"), 2.5e5, 1.2, id="an exact guide"),
        pytest.param(along(GUIDED, 1, receiver_height=300), 4e5, 1.2, id="a raised receiver"),
        pytest.param(along(GUIDED, 1, components="vmd_E_phi"), 2e6, 0.5, id="horizontal"),
        pytest.param(
            along([{"length": 500}, *GUIDED[1:]], 1), 4e5, 1.2, id="a short first segment"
        ),
        pytest.param(transect(ROUGH_ICE, 40, 1), 6e4, 2, id="a transect"),
    ],
)
def test_the_delay_is_on_the_cycle_of_dense_unwrapping(config, last, least_cycles, monkeypatch):
    def at(distance):
        return compute(config | {"fields": config["fields"] | {"distance": distance.tolist()}})

    name, frequency = config["fields"].get("components", "ved_E_r"), at(np.array([1e4])).frequency
    dense = at(np.linspace(3e8 / frequency.item(), last, 3000))
    ratio = dense.trapwave.attenuation_function(name).dropna("distance")
    cycles = np.unwrap(np.angle(ratio)) / (2 * np.pi)
    assert abs(np.diff(cycles)).max() < 0.2
    assert cycles.max() > least_cycles
    some = dense.sel(distance=ratio.distance[::-700])
    for is_sparing in (False, True)[: 1 + (some.sizes["segment"] < 9)]:
        if is_sparing:
            with_no_value_for_a_wavelength(monkeypatch)
        found = some.trapwave.phase_delay(name) * frequency / 1e6
        assert found.values == approx(cycles[::-700], 1e-6)


def test_each_path_of_a_sweep_has_its_own_delay():
    distance, lengths = [3e4, 9e4], np.linspace(0, 8e4, 41)
    swept = compute(ice_edge(distance, lengths.tolist())).trapwave.phase_delay()
    for length in lengths[[0, 7, 38]]:
        alone = compute(ice_edge(distance, length)).trapwave.phase_delay()
        assert swept.sel(segment1_length=length).values == approx(alone, 1e-4)


@pytest.mark.parametrize("is_sparing", [False, True])
def test_reach_finds_the_recovery_over_a_narrow_strait(is_sparing, monkeypatch):
    dry = {"earth": "dry-ground"}
    config = along([dry | {"length": "100 km"}, {"length": "1.5 km"}, dry], 1, "3 MHz")
    distance = np.arange(2e4, 1.2e5, 20)
    dense = compute(config | {"fields": {"distance": distance.tolist()}})
    strength = dense.trapwave.field_strength()
    level = strength.sel(distance=101.5e3).item() - 1
    first, last = distance[strength < level][0], distance[strength > level][-1]
    assert first < 0.8e5 < 101.5e3 <= last < 102e3
    if is_sparing:
        with_no_value_for_a_wavelength(monkeypatch)
    assert dense.trapwave.reach(level).item() == approx(last, 101)
    assert dense.trapwave.reach(level, continuous=True).item() == approx(first, 80)


def test_the_reach_of_each_path_of_a_sweep():
    sweep = compute(ice_edge(1e4, [2e4, 5e4], [0, 1.5]))
    reach = sweep.trapwave.reach(60)
    assert reach.dims == sweep.status.dims
    there = compute(ice_edge(reach.values[1, 1], 5e4, 1.5))
    assert there.trapwave.field_strength().item() == approx(60, 0.1)
    assert reach[0, 0].item() == pytest.approx(reach[1, 0].item(), rel=1e-3)


def test_bare_ground_is_the_same_path_with_no_coatings():
    distance, bare = [1e5, 4e5], [{"length": "30 km"}, {"length": [1e5, 2e5]}, {"earth": "land"}]
    path = [bare[0], bare[1] | {"coating": GUIDE | {"thickness": [20, 50]}}, bare[2]]
    coated, plain = compute(along(path, distance)), compute(along(bare, distance))
    assert coated.trapwave.bare_ground().ved_E_r.dims == plain.ved_E_r.dims
    expected = 20 * np.log10(abs(coated.ved_E_r / plain.ved_E_r))
    assert coated.trapwave.gain().values == approx(expected, 2e-3)
    assert coated.sel(segment="segment2").trapwave.gain().values == approx(expected, 2e-3)


def test_modes_are_asked_of_each_segment_and_a_trapped_field_is_refused():
    dataset = compute(along(GUIDED, 4e5))
    assert np.isfinite(dataset.trapwave.phase_velocity()[:, 0]).values.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match="no trapped field"):
        dataset.trapwave.trapped_field()


def test_joined_paths_are_solved_as_they_were_or_refused():
    def joined(*configs, dim):
        return xr.concat(
            map(compute, configs), dim, data_vars="all", coords="different", compat="equals"
        )

    lengths = joined(ice_edge(6e4, 2e4), ice_edge(6e4, 3e4), dim="segment1_length")
    swept = compute(ice_edge(6e4, [2e4, 3e4]))
    assert lengths.trapwave.millington().values == approx(swept.trapwave.millington(), 1e-9)
    with pytest.raises(InputError, match="transects that differ in segment_length"):
        joined(transect([0, 1], 2e3, 6e3), transect([0, 1], 3e3, 6e3), dim="run").trapwave.gain()
