"""Trapped radio waves over layered ground: modes, fields, sweeps and atlases."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from wrapt import when_imported

from .locations import SNAKEFILE as SNAKEFILE
from .physics.jit.collector import collector_paused
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .workflow.atlas import Atlas as Atlas
    from .workflow.atlas import follow_roots as follow_roots
    from .workflow.atlas import open_atlas as open_atlas
    from .workflow.errors import InputError as InputError
    from .workflow.fit import fit as fit
    from .workflow.solve.mode_roots import mode_roots as mode_roots
    from .workflow.sweep.compute import compute as compute

# Names load on first use, so that `trapwave --help` need not wait for numba and xarray.
_HOME_OF = {
    "Atlas": ".workflow.atlas",
    "InputError": ".workflow.errors",
    "compute": ".workflow.sweep.compute",
    "fit": ".workflow.fit",
    "follow_roots": ".workflow.atlas",
    "mode_roots": ".workflow.solve.mode_roots",
    "open_atlas": ".workflow.atlas",
}
__all__ = [*_HOME_OF, "SNAKEFILE"]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with collector_paused():
        return getattr(import_module(_HOME_OF[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _accessor(dataset: Any) -> Any:
    """Field strength, loss, delay and more from a trapwave sweep: see `trapwave.accessor`."""
    return import_module(".accessor", __name__).Accessor(dataset)


@when_imported("xarray")
def _register_accessor(xarray: ModuleType) -> None:
    """Runs at once if xarray is loaded already, and otherwise when it is."""
    xarray.register_dataset_accessor("trapwave")(_accessor)
