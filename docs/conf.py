"""How `make docs` turns these pages into a site, which loads nothing from the network."""

import re

from docutils import nodes
from pygments.lexers.python import PythonLexer
from sphinx.application import Sphinx

from trapwave import __version__

project = "trapwave"
release = __version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the two hyphens of a flag into a dash

default_role = "code"  # docstrings quote names as Markdown does
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say what each argument may be, in fewer words
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"trapwave {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

copybutton_exclude = ".linenos, .gp, .go"  # copy what is typed, without prompts or output


def _keep_equations_whole(app: Sphinx, page: nodes.document) -> None:
    r"""Sphinx would put an equation of several lines in a `split`, which forbids its `\tag`."""
    for equation in page.findall(nodes.math_block):
        equation["no-wrap"] = True
        equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]


def _list_the_gallery(app: Sphinx, name: str, source: list[str]) -> None:
    """Put the pages that the gallery links to in the side bar, so it can stay plain Markdown."""
    if name == "gallery":
        pages = "\n".join(re.findall(r"\]\((gallery/.*?)\)", source[0]))
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.add_lexer("snakemake", PythonLexer)
    app.connect("source-read", _list_the_gallery)
    app.connect("doctree-read", _keep_equations_whole)
