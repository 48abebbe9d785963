"""`trapwave run`, `plan`, `status` and `verify`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import FAILED, InputError
from .help import argument, option
from .options import Directory

if TYPE_CHECKING:
    from ..grid import Sweep
    from ..store.files import Files
    from ..store.publication import Editions


_CLUSTER = "Cluster (these override the config's cluster section)"
_DEFAULT_OUTPUT = Path("results")
_MAX_FAULTS_SHOWN = 20

ConfigFile = Annotated[Path, argument("CONFIG", "The sweep, as YAML, JSON or TOML.")]
Output = Annotated[Path, option("--output -o DIR", "Where the results go.")]
Cores = Annotated[int | None, option("--cores -c N", "Cores to use here. All by default.", min=1)]
Overrides = Annotated[
    list[str] | None, option("--set KEY=VALUE", "Override a config value. May be repeated.")
]
StoreUrl = Annotated[str | None, option("--store URL", "Put the Zarr store here, such as on S3.")]
Force = Annotated[bool, option("--force", "Discard earlier results that are in the way.")]


def _cluster_option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=_CLUSTER)


def _with_cluster(
    sweep: "Sweep", cluster: str | None, jobs: str | None, **others: str | None
) -> "Sweep":
    from ..config import Cluster

    section = sweep.cluster.model_dump(exclude_defaults=True)
    section |= {key: value for key, value in others.items() if value is not None}
    if cluster:
        section = {key: section[key] for key in section if key not in ("kind", "address")}
        section |= Cluster.from_shorthand(cluster)
    if jobs:
        minimum, is_range, maximum = jobs.partition(":")
        section["jobs"] = {"minimum": minimum, "maximum": maximum} if is_range else jobs
    settings = sweep.settings.model_copy(update={"cluster": Cluster.read(section)})
    return replace(sweep, settings=settings)


def _cores(asked: int | None) -> int:
    from dask.system import CPU_COUNT  # which heeds the limits of a container or a batch job

    return asked or CPU_COUNT


def run(
    config: ConfigFile,
    output: Output = _DEFAULT_OUTPUT,
    cores: Cores = None,
    overrides: Overrides = None,
    store: StoreUrl = None,
    force: Force = False,
    cluster: Annotated[
        str | None,
        _cluster_option("KIND", "local, slurm, pbs, sge, lsf, or a Dask scheduler's address."),
    ] = None,
    workers: Annotated[str | None, _cluster_option("N", "Local worker processes.")] = None,
    jobs: Annotated[str | None, _cluster_option("N", "Batch jobs, or MIN:MAX to adapt.")] = None,
    timeout: Annotated[str | None, _cluster_option("TIME", "How long to wait for workers.")] = None,
) -> None:
    """Sweep a config into DIR/sweep.zarr, then draw its figures and write its report.

    Run it again to resume, or with more values on an axis to compute only the new points.

    Example:
      trapwave run ice.yaml --output results --set coating.thickness=40m
    """
    from ..grid import load_sweep

    sweep = load_sweep(config, overrides or ())
    sweep = _with_cluster(sweep, cluster, jobs, workers=workers, timeout=timeout)

    from ..rules.launch import launch
    from ..rules.run import Run
    from ..store.location import checked_location, store_of

    directory = output.expanduser().resolve()
    location = checked_location(store) if store else store_of(directory)
    launch(Run(sweep, directory, location, force), _cores(cores))


def plan(
    config: ConfigFile,
    output: Annotated[Path | None, option("--output -o DIR", "Where the results would go.")] = None,
    cores: Cores = None,
    overrides: Overrides = None,
    store: StoreUrl = None,
    force: Force = False,
) -> None:
    """Show a sweep's points, size on disk and estimated time, without running it.

    If DIR holds results, show what a run would reuse, or refuse as it would. Nothing is written.

    Example:
      trapwave plan ice.yaml --output results --cores 64
    """
    from ..grid import load_sweep
    from ..store.location import checked_location, files_at, store_of
    from ..sweep.agenda import NoRoomError, make_agenda
    from ..sweep.plan import plan_sweep
    from ..sweep.wording import describe_plan

    sweep = load_sweep(config, overrides or ())
    directory = (output or _DEFAULT_OUTPUT).expanduser().resolve()
    files = files_at(checked_location(store) if store else store_of(directory))
    agenda, warnings = None, list(sweep.warnings)
    try:
        agenda = make_agenda(files, sweep, force)
    except (InputError, OSError) as refusal:
        # A config may be checked anywhere, and a new sweep sized where it is not meant to run.
        is_only_sized = isinstance(refusal, NoRoomError) and not files.sizes("")
        if (output or store) and not is_only_sized:
            raise
        warnings.append(f"A run here would stop, because {refusal}")
    print(describe_plan(sweep, plan_sweep(sweep), _cores(cores), agenda))
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def _open(target: str) -> tuple["Files", "Editions"]:
    from ..store.location import files_at, find_store
    from ..store.publication import read_editions

    files = files_at(find_store(target))
    editions = read_editions(files)
    if editions.live is None:
        raise InputError(f"{target} holds no sweep. Give the --output directory of `trapwave run`.")
    return files, editions


def status(target: Directory) -> None:
    """Show how far a sweep has come, and its failures by cause.

    Example:
      trapwave status results
    """
    from ..store.inventory import take_inventory
    from ..store.lock import is_locked
    from ..sweep.wording import describe_progress

    files, editions = _open(target)
    inventories = [take_inventory(files, edition) for edition in editions.current]
    if is_locked(Path(target)):
        state = "running"
    elif len(inventories) == 1 and inventories[0].is_complete:
        state = "complete"
    else:
        state = "unfinished; `trapwave run` resumes it"
    print(f"Store:        {files.location}\nState:        {state}")
    heading = "\n\nIts refinement, which replaces it once complete:\n"
    print(heading.join(map(describe_progress, inventories)))


def verify(target: Directory) -> None:
    """Check every chunk against its checksum. The next run repairs what is missing or damaged.

    Example:
      trapwave verify results
    """
    from ..store.inventory import verify_store

    faults, checked, unfinished = verify_store(*_open(target))
    for fault in faults[:_MAX_FAULTS_SHOWN]:
        print(fault)
    print(f"Checked {checked:,} finished block(s): {len(faults) or 'no'} fault(s).")
    if unfinished:
        print(f"{unfinished:,} block(s) are not yet computed.")
    if faults:
        print("Run the sweep again to repair them.")
        raise typer.Exit(FAILED)


COMMANDS = [run, plan, status, verify]
