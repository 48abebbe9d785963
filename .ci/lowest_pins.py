"""Print each requirement of pyproject.toml, pinned to its lower bound, for `make test-lowest`.

Exact pins make pip refuse a bound that names no release, or that another package rules out. A
resolver that merely prefers low versions would pass over such a bound in silence.
"""

import sys
import tomllib
from pathlib import Path

TOOLS = ("test", "lint", "docs")  # the extras for developers, which may do without bounds


def main() -> None:
    declared = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    requirements = declared["build-system"]["requires"] + declared["project"]["dependencies"]
    for extra, listed in declared["project"]["optional-dependencies"].items():
        requirements += [one for one in listed if extra not in TOOLS or ">=" in one]
    for requirement in requirements:
        if ">=" not in requirement:
            sys.exit(f"pyproject.toml: give {requirement} a lower bound, with >=")
        print(requirement.replace(">=", "==", 1))


if __name__ == "__main__":
    main()
