import inspect
import re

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


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_gives_the_parameters_the_result_and_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    assert "\nReturns\n" in text
    assert ">>> " in text.partition("\nExamples\n")[2]
    section = text.partition("\nParameters\n")[2].partition("\nReturns\n")[0]
    headings = [line.partition(":")[0] for line in section.splitlines() if line[:1] != " "]
    parameters = set(inspect.signature(PUBLIC[name]).parameters) - {"self", "dataset"}
    assert set(re.findall(r"\w+", " ".join(headings))) == parameters


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_prints_what_it_shows(name, tmp_path):
    try:
        run_docstring(PUBLIC[name], tmp_path, {"trapwave": trapwave})
    finally:
        pyplot.close("all")
