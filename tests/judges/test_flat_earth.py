import numpy as np
import pytest

from judges.flat_earth import flat_fields
from support.layered import METAL, assert_close


@pytest.mark.parametrize(("frequency", "distance"), [(1e4, 1), (1e6, 150), (3e7, 40)])
def test_a_perfect_conductor_gives_the_image(frequency, distance):
    """With an earth of air there is only the closed form, which then stands for both dipoles."""
    fields, _ = flat_fields(frequency, [], METAL, distance, 30, 100, 30)
    direct, image = (flat_fields(frequency, [], (1, 0), distance, z, 100, 30)[0] for z in (30, -30))
    for name, value in fields.items():
        sign = 1 if name.startswith(("ved", "hmd")) else -1
        assert_close(value, direct[name] + sign * image[name], 1e-9)


def test_a_layer_of_air_only_raises_the_terminals():
    ice, land = (3.2, 1e-5, 30), (22, 3e-3)
    covered, _ = flat_fields(1e6, [(1, 0, 20), ice], land, 10, 5, 60, 30)
    raised, _ = flat_fields(1e6, [ice], land, 10, 25, 80, 30)
    assert_close(np.array([*covered.values()]), [*raised.values()], 1e-9)
