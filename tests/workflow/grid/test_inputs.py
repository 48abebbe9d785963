"""Any input may run over any of the sweep's dimensions, together with segments and layers."""

from dataclasses import fields, make_dataclass, replace

import numpy as np
import pytest

from support.paths import ICE, along, assert_same_paths, paths_of
from trapwave.physics.media import ABSENT_LAYER, Grounds
from trapwave.physics.paths import Paths
from trapwave.physics.routes import distinct_grounds
from trapwave.workflow.grid import load_sweep
from trapwave.workflow.grid.blocks import positions_in, whole

LENGTHS = np.array([[1e3, 2e3, np.inf], [4e3, 5e2, np.inf]])  # (case, segment)
THICKNESSES = np.array([[0, 1, 2.5], [0.5, 0, 3]])
SALINITIES = [30, 35]


def transect(case, **others):
    table = {"length": [*LENGTHS[case, :-1], 1], "thickness": THICKNESSES[case]}
    return along(table, coating=ICE, frequency=[1e6, 5e6], **others)


def test_each_case_may_have_its_own_transect():
    sweep = load_sweep(transect(0, cases={"earth_salinity": SALINITIES}))
    inputs = dict(sweep.inputs)
    for name, values in (("segment_length", LENGTHS), ("thickness", THICKNESSES)):
        inputs[name] = replace(inputs[name], dims=("case", "segment"), values=values)
    sweep = replace(sweep, inputs=inputs)
    every = sweep.paths(positions_in(whole(sweep.ground_sizes)))
    for case, salinity in enumerate(SALINITIES):
        earth = {"material": "sea-water", "refractivity": 315, "salinity": salinity}
        alone = paths_of(transect(case, earth=earth))
        assert_same_paths(every[2 * case : 2 * case + 2], alone)
        assert_same_paths(sweep.paths_at({"case": case + 1, "frequency": [1e6, 5e6]}), alone)


def test_an_input_may_run_over_several_axes_and_the_layers():
    coating = ICE | {"thickness": [1, 2, 3]}
    sweep = load_sweep({"frequency": [1e6, 5e6], "coating": coating, "earth": "land"})
    values = np.arange(1.0, 13).reshape(3, 2, 2)
    own = replace(
        sweep.inputs["thickness"], dims=("thickness", "frequency", "layer"), values=values
    )
    sweep = replace(sweep, inputs={**sweep.inputs, "thickness": own})
    grounds = sweep.paths({"frequency": [0, 1], "thickness": [2, 0]}).grounds
    assert grounds.thickness.tolist() == [[9, 10], [3, 4]]
    assert grounds.permittivity.tolist() == [[4, 4, 22]] * 2


def test_every_field_of_a_medium_has_a_value_for_an_absent_layer():
    grounds = paths_of(transect(0)).grounds
    assert {f.name for f in fields(grounds) if getattr(grounds, f.name).ndim > 1} == {*ABSENT_LAYER}


@pytest.mark.parametrize(("roughness", "count"), [([0, 0, 0], 1), ([0, 1, 0], 2)])
def test_segments_that_differ_only_in_a_new_field_stay_apart(roughness, count):
    Rough = make_dataclass("Rough", ["roughness"], bases=(Grounds,), frozen=True)
    plain = paths_of(along([{"length": 1}, {"length": 1}, {}]))
    grounds = Rough(**vars(plain.grounds[:]), roughness=np.array(roughness))
    distinct, _ = distinct_grounds(Paths(grounds, plain.length)[:1])
    assert distinct.roughness.tolist() == [0, 1][:count]
