"""Run a page of the gallery. To draw its picture anew, from tests/:

python -m support.gallery PAGE [A FILE THAT THE PAGE READS ...]
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from support.doc_examples import CHECKOUT, run_examples
from support.pictures import shows_data

GALLERY = CHECKOUT / "docs/gallery"


def run_page(name, directory, edit=str):
    """The names that the page defines, once its lines have drawn the picture that it shows."""
    text = (GALLERY / f"{name}.md").read_text(encoding="utf-8")
    assert f"]({name}.png)" in text
    if "kind: slurm" in text:
        assert "TRAPWAVE_TEST_SLURM" in os.environ, "run this under .ci/slurm"
        text = text.replace("interface: ib0", "interface: lo")
    page = directory / f"{name}.md"
    page.write_text(edit(text), encoding="utf-8")
    names = run_examples(page, directory, ("python", "pycon", "bash", "console"))
    assert shows_data(directory / f"{name}.png")
    return names


def redraw(name, *inputs):
    with tempfile.TemporaryDirectory() as folder:
        for path in inputs:
            shutil.copy(path, folder)
        run_page(name, Path(folder))
        shutil.copy(Path(folder, f"{name}.png"), GALLERY)


if __name__ == "__main__":
    redraw(*sys.argv[1:])
