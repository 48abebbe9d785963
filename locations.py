"""The files that are installed with the package."""

from pathlib import Path

PACKAGE = Path(__file__).parent
CONFIGS = PACKAGE / "config"
SNAKEFILE = str(PACKAGE / "Snakefile")
