import numpy as np

from trapwave.physics.jit.lanes import WIDTH
from trapwave.physics.models.full_wave.fields.matrices import BATCH, empty_shelf, look_up


def test_a_matrix_is_found_only_for_the_very_same_nodes_and_distances():
    shelf, t, angle = empty_shelf(3), np.linspace(1, 2 + 1j, BATCH), np.linspace(0.1, 0.2, WIDTH)
    other_t, other_angle = t.copy(), angle.copy()
    other_t.imag[13], other_angle[5] = np.nextafter(t[13].imag, 9), np.nextafter(angle[5], 9)
    asked = [(t, angle), (other_t, angle), (t, angle), (t, other_angle), (t, angle)]
    found = [look_up(shelf, *one) for one in asked]
    assert found == [(0, False), (1, False), (0, True), (2, False), (0, False)]  # full, so cleared
