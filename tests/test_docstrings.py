import inspect

import pytest
from matplotlib import pyplot

import trapwave
from support.doc_examples import run_docstring
from trapwave.accessor import Accessor
from trapwave.workflow.figures import Plots

PUBLIC = {
    f"{owner.__name__}.{name}": function
    for owner in (trapwave, trapwave.Atlas, Accessor, Plots)
    for name, function in inspect.getmembers(owner, inspect.isfunction)
    if not name.startswith("_")
}


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_the_example_prints_what_it_shows(name, tmp_path):
    try:
        run_docstring(PUBLIC[name], tmp_path, {"trapwave": trapwave})
    finally:
        pyplot.close("all")
