import re

import pytest
import typer.main

import trapwave
from support.doc_examples import CHECKOUT, run_examples
from trapwave.workflow.cli import app

PAGES = [CHECKOUT / "README.md", CHECKOUT / "config/README.md", *CHECKOUT.glob("docs/**/*.md")]
REFERENCE = (CHECKOUT / "docs/reference.md").read_text(encoding="utf-8")


def test_the_quick_start(tmp_path):
    run_examples("README.md", tmp_path, ("console", "pycon"))
    assert (tmp_path / "ice/report.html").exists()


def test_the_reference_page_names_all_that_is_public(tmp_path):
    run_examples("docs/reference.md", tmp_path)
    assert [name for name in trapwave.__all__ if f"`trapwave.{name}" not in REFERENCE] == []
    for name, command in typer.main.get_command(app).commands.items():
        (row,) = re.findall(rf"^\| `trapwave {name}\b.*", REFERENCE, re.MULTILINE)
        flags = {flag for option in command.params for flag in option.opts if flag[:2] == "--"}
        assert set(re.findall(r"--[a-z-]+", row)) == flags


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.is_file(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
