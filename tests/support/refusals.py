"""Checks that input is refused with a message that says the right things."""

import pytest

from trapwave.workflow.errors import InputError
from trapwave.workflow.grid import load_sweep


def assert_refused(source, *phrases, overrides=()):
    with pytest.raises(InputError) as caught:
        load_sweep(source, overrides)
    for phrase in phrases:
        assert phrase in str(caught.value)
