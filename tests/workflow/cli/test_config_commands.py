import re
import sys

import pytest
import typer
from typer.testing import CliRunner

from support.doc_examples import CHECKOUT
from support.stores import write_run
from trapwave import __version__
from trapwave.physics.materials.catalogue import MATERIALS
from trapwave.workflow.cli import app
from trapwave.workflow.cli.config import materials
from trapwave.workflow.errors import InputError
from trapwave.workflow.grid import load_sweep


def trapwave(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.output


def test_init_writes_a_sound_config_and_keeps_an_existing_one(tmp_path):
    trapwave("init", tmp_path)
    sweep = load_sweep(path := tmp_path / "sweep.yaml")
    assert (sweep.ground_sizes, sweep.warnings) == ({"frequency": 40, "thickness": 61}, [])
    path.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        trapwave("init", path)
    assert path.read_text() == "mine"
    trapwave("init", path, "--force")
    assert load_sweep(path).config == sweep.config


def test_materials_lists_each_with_its_source():
    lines = {line.split()[0]: line for line in trapwave("materials").splitlines()}
    assert all(material.source in lines[name] for name, material in MATERIALS.items())


def test_the_export_commands_in_the_docs_run(tmp_path, monkeypatch):
    write_run(
        {"model": "fock", "frequency": 1e5, "earth": "land", "fields": {"distance": [2e5]}},
        tmp_path / "results",
    )
    monkeypatch.chdir(tmp_path)
    page = (CHECKOUT / "docs/export.md").read_text("utf-8")
    for command in re.findall(r"(?m)^trapwave (export .*)$", page):
        assert trapwave(*command.split()).startswith("Wrote")
    assert len(list(tmp_path.glob("*.*"))) == 4


@pytest.mark.parametrize("name", typer.main.get_command(app).commands)
def test_help_fits_a_terminal_and_has_an_example_but_no_types(name):
    text = trapwave(name, "--help")
    assert f"Example:\n  trapwave {name}" in text
    assert max(map(len, text.splitlines())) <= 80
    assert not re.search(r"<\w|\[\[|\{[A-Z]+\}", text)
    assert re.search(rf"^  {name} +\w", trapwave("--help"), re.MULTILINE)


def test_version():
    assert trapwave("--version") == f"trapwave {__version__}\n"


@pytest.mark.parametrize("source", sorted((CHECKOUT / "config/examples").glob("*.yaml")))
def test_init_writes_an_example_that_loads_anywhere(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trapwave("init", "--example", source.stem)
    assert load_sweep(source.name).config == load_sweep(source).config
    with pytest.raises(InputError, match=f"choose from.*{source.stem}"):
        trapwave("init", "--example", "ice")


def test_materials_fit_a_terminal_of_80_columns(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    materials()
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    assert all(material.summary in " ".join(text.split()) for material in MATERIALS.values())
