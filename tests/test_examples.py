"""The worked examples, on thinned grids, and the pages that teach the atlas."""

import numpy as np
import pytest

import trapwave
from support.doc_examples import CHECKOUT, run_examples
from support.pictures import shows_data
from support.stores import write_run
from trapwave.workflow.grid import load_sweep

EXAMPLES = CHECKOUT / "config" / "examples"


def thinned(section):
    """The same config with five values in each range."""
    if isinstance(section, list):
        return [thinned(item) for item in section]
    if not isinstance(section, dict):
        return section
    if "from" in section:
        return {key: section[key] for key in section if key != "step"} | {"count": 5}
    return {key: thinned(value) for key, value in section.items()}


def small(name):
    return trapwave.compute(thinned(load_sweep(EXAMPLES / f"{name}.yaml").config))


@pytest.mark.parametrize("name", sorted(path.stem for path in EXAMPLES.glob("*.yaml")))
def test_an_example_solves_and_shows_both_sides_of_trapping(name):
    assert not load_sweep(EXAMPLES / f"{name}.yaml").warnings
    dataset = small(name)
    assert (dataset.status == 0).all()
    assert np.isfinite(dataset.trapwave.field_strength()).all()
    regime = dataset.regime.sel(polarization="TM")
    assert (regime == 0).any()
    assert (regime > 0).any() == (name != "loran-coast")  # which has no coating


def test_permafrost_that_traps_a_loran_signal_delays_it():
    dataset = small("permafrost").sel(polarization="TM")
    delay = dataset.trapwave.phase_delay()
    bare = delay.isel(permafrost_thickness=0)
    assert (delay - bare).where(dataset.regime > 0).min() > 0


def test_more_land_before_the_coast_weakens_a_loran_signal():
    strength = small("loran-coast").trapwave.field_strength().sel(distance=5e5)
    assert (strength.diff("land_length") < 0).all()


def test_pack_ice_first_strengthens_a_radars_wave_and_then_stops_it():
    config = load_sweep(EXAMPLES / "ice-edge.yaml", ["fields.distance=[21km, 100km]"]).config
    dataset = trapwave.compute(config).sel(frequency=5e6, water_length=2e4)
    strength = dataset.trapwave.field_strength()
    near, far = (strength.sel(pack_thickness=1) - strength.sel(pack_thickness=0)).values
    assert near > 0 > far


def test_asphalt_traps_only_over_the_best_conducting_soil():
    is_trapped = (small("asphalt").regime > 0).any(
        ["frequency", "asphalt_thickness", "polarization"]
    )
    assert is_trapped.values.tolist() == [False, False, True]


def test_the_page_of_concepts(tmp_path):
    run_examples("docs/concepts.md", tmp_path)


def test_the_tutorial(tmp_path):
    run_examples("docs/tutorial.md", tmp_path)
    assert shows_data(tmp_path / "regimes.png")


def test_the_atlas_page(tmp_path):
    page = (CHECKOUT / "docs" / "atlas.md").read_text(encoding="utf-8")
    (tmp_path / "coating.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    write_run(tmp_path / "coating.yaml", tmp_path / "coating")
    run_examples("docs/atlas.md", tmp_path, ("console", "pycon"))


def test_the_page_of_quantities(tmp_path):
    run_examples("docs/quantities.md", tmp_path, ("console", "pycon"))
