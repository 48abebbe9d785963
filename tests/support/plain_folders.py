"""A plugin that keeps pytest from importing the checkout a second time, by its folder name."""

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collect_directory(path, parent):
    return pytest.Dir.from_parent(parent, path=path)
