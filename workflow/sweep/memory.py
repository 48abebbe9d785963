"""How much more memory this process can take, under the tightest of the caps on it."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil


class Room(NamedTuple):
    bytes: int
    where: str  # completes "… is free"


class _Accounts(NamedTuple):
    """The files in which one version of cgroups keeps a group's memory."""

    caps: tuple[str, ...]
    usage: str
    cache: tuple[str, ...]  # in memory.stat: counted as used, but given up on demand


_BY_FILE_SYSTEM = {
    "cgroup": _Accounts(
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
    # Above memory.high a process lives, but is slowed to a crawl.
    "cgroup2": _Accounts(
        ("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file")
    ),
}
# By the flag of `ulimit`: the resource, and the figure of psutil that counts against it.
_ULIMITS = {"-v": ("RLIMIT_AS", "vms"), "-d": ("RLIMIT_DATA", "data"), "-m": ("RLIMIT_RSS", "rss")}


def free_memory(proc: Path = Path("/proc/self")) -> Room:
    """`proc` is where Linux describes this process."""
    machine = Room(psutil.virtual_memory().available, "on this machine")
    size, where = min([machine, *_under_ulimits(), *_in_cgroups(proc)])
    return Room(max(size, 0), where)


def _under_ulimits() -> Iterator[Room]:
    process = psutil.Process()
    used = process.memory_info()
    for flag, (resource, figure) in _ULIMITS.items():
        if hasattr(psutil, resource):  # on Linux and FreeBSD
            cap, _ = process.rlimit(getattr(psutil, resource))
            if cap != psutil.RLIM_INFINITY:
                yield Room(cap - getattr(used, figure), f"under `ulimit {flag}`")


def _in_cgroups(proc: Path) -> Iterator[Room]:
    for folder, accounts in _cgroups(proc):
        for name in accounts.caps:
            with suppress(OSError, ValueError):  # with no cap, the file is absent or says "max"
                cap = int((folder / name).read_text())
                used = int((folder / accounts.usage).read_text()) - _cache(folder, accounts)
                yield Room(cap - used, "under the cap on this job or container (its cgroup)")


def _cache(folder: Path, accounts: _Accounts) -> int:
    figures = (line.split() for line in _lines(folder / "memory.stat"))
    return sum(int(size) for name, size in figures if name in accounts.cache)


def _cgroups(proc: Path) -> Iterator[tuple[Path, _Accounts]]:
    """This process's group and those above it. Slurm caps the job, and puts tasks further down."""
    groups = {}
    for line in _lines(proc / "cgroup"):
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in _lines(proc / "mountinfo"):
        mount, _, source = line.partition(" - ")
        (root, place), file_system = mount.split()[3:5], source.split()[0]
        # A container may see only a part of the tree, from `root` down.
        if file_system in groups and groups[file_system].is_relative_to(root):
            own = groups[file_system].relative_to(root)
            for level in (own, *own.parents):
                yield Path(place, level), _BY_FILE_SYSTEM[file_system]


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").splitlines()
    except OSError:
        return []
