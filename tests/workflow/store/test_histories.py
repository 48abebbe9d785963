"""A quick share of the random histories that `make validate` runs at length."""

import pytest

from support.servers import object_store
from support.store_machine import explore


def test_histories_on_a_disk():
    seen = explore(on_s3=False, histories=6, steps=10)
    assert min(seen["run"], seen["lookup"], seen["kill"] + seen["failed write"]) > 0


@pytest.mark.slow
def test_histories_on_s3():
    with object_store():
        seen = explore(on_s3=True, histories=2, steps=5)
    assert min(seen["run"], seen["lookup"]) > 0
