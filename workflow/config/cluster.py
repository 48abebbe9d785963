"""The `cluster:` section: where a sweep runs. It has no bearing on the results."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, model_validator

from ..reading.measure import Measure
from ..reading.names import choose, fold
from ..reading.numbers import whole_number
from ..reading.refusal import Refusal, shown, under
from ..reading.section import Section, one_of, whole

Kind = Literal["local", "scheduler", "slurm", "pbs", "sge", "lsf"]

_TIMEOUT = Measure("time", "s", 0.1, 1e7, "min or h")
_MAX_COUNT = 1_000_000
_Count = Annotated[int, whole(1, _MAX_COUNT)]

# dask-jobqueue pastes its options into a shell script, and nothing in a config may be executed.
_WORD = r"(?:[\w@%+=:,./~]|\$(?=\w))(?:[\w@%+=:,./~\[\]-]|\$(?=\w))*"
_DIRECTIVE = (
    rf"--(?!wr)[\w-]+(?:[= ]{_WORD})?|-[ACNPRclnpqt] {_WORD}"
    r"|-pe \w[\w.*-]* [0-9]+(?:-[0-9]+)?"  # SGE's parallel environment, and its slots
)
_WORD_OPTIONS = ("job_mem", "job_name", "local_directory", "log_directory", "lsf_units", "project")
_COUNT_OPTIONS = ("death_timeout", "job_cpu", "mem", "ncpus", "processes")
_LIST_OPTIONS = {"job_directives_skip": r"[\w=# -]+", "job_extra_directives": _DIRECTIVE}
OPTIONS = tuple(sorted([*_WORD_OPTIONS, *_COUNT_OPTIONS, *_LIST_OPTIONS, "resource_spec"]))


def _read_matching(value: Any, pattern: str, example: str) -> str:
    text = str(value).strip() if type(value) is int or isinstance(value, str) else ""
    if len(text) > 500 or not re.fullmatch(pattern, text):
        raise Refusal(f"{shown(value)} is not allowed here; write it like {example}")
    return text


def _text(pattern: str, example: str) -> BeforeValidator:
    return BeforeValidator(lambda value: _read_matching(value, pattern, example))


def _read_address(value: Any) -> str:
    if isinstance(value, str) and "@" in value:  # not shown, since it may hold a password
        raise Refusal("an address takes no user or password; use Dask's TLS settings")
    return _read_matching(value, r"(?:\w+://)?[\w.:\[\]-]+:[0-9]{1,5}/?", "tcp://127.0.0.1:8786")


def _read_options(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise Refusal(f"expected 'key: value' lines, with keys from {', '.join(OPTIONS)}")
    options: dict[str, Any] = {}
    for typed, value in given.items():
        with under(str(typed)):
            try:
                key = choose(typed, OPTIONS, "option")
            except Refusal as refusal:
                advice = "Options that run commands belong in Dask's own jobqueue.yaml"
                raise Refusal(f"{refusal.reason} ({advice})") from None
            if key in _COUNT_OPTIONS:
                options[key] = whole_number(value, 1, 10**15)
            elif key in _LIST_OPTIONS:
                lines = value if isinstance(value, list | tuple) else [value]
                options[key] = [_read_matching(x, _LIST_OPTIONS[key], "--qos=long") for x in lines]
            else:
                options[key] = _read_matching(value, _WORD, "one word or path, with no spaces")
    return options


class Adaptive(Section):
    """A number of jobs that follows the work left."""

    minimum: Annotated[int, whole(0, _MAX_COUNT)] = 0
    """The fewest jobs to keep."""
    maximum: _Count
    """The most jobs to submit."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.minimum > self.maximum:
            raise Refusal(f"{self.minimum} is above the maximum; lower it", "minimum")
        return self


def _read_jobs(given: Any) -> Any:
    if isinstance(given, Mapping):
        return Adaptive.read(given)
    return whole_number(given, 1, _MAX_COUNT)


class Cluster(Section):
    """Where the sweep runs. A kind or an address alone may stand for the whole section."""

    kind: Annotated[Kind, one_of(get_args(Kind), "kind of cluster")] = "local"
    """`scheduler` is a Dask scheduler that is already running, and is implied by `address`."""
    address: Annotated[str, BeforeValidator(_read_address)] | None = None
    """The running scheduler, such as `tcp://10.0.0.5:8786`."""
    workers: _Count | None = None
    """Local worker processes. By default, one for each core of the run."""
    jobs: Annotated[int | Adaptive, BeforeValidator(_read_jobs)] = 1
    """Batch jobs: a fixed number, or `{minimum: 0, maximum: 20}` to adapt."""
    cores: _Count = 1
    """Cores of each batch job."""
    memory: Annotated[str, _text(r"(?i)[0-9]+(?:\.[0-9]+)? ?[kMGT]i?B", "4 GB")] | None = None
    """Memory of each batch job, such as `8 GB`."""
    walltime: Annotated[str, _text(r"(?:[0-9]+-)?[0-9]+(?::[0-9]+){0,2}", "02:00:00")] | None = None
    """Time limit of each batch job, such as `02:00:00`."""
    queue: Annotated[str, _text(_WORD, "compute")] | None = None
    """The queue or partition."""
    account: Annotated[str, _text(_WORD, "project42")] | None = None
    """The account to charge."""
    host: Annotated[str, _text(r"\w[\w.:-]*", "10.0.0.5")] | None = None
    """The address to listen on. Without it or `interface`, only loopback is used."""
    interface: Annotated[str, _text(r"\w[\w.:-]*", "ib0")] | None = None
    """The network interface to listen on, such as `ib0`."""
    timeout: Annotated[float, BeforeValidator(_TIMEOUT.read)] = 600.0
    """How long to wait for workers, or for a cluster that has stalled, in s, min or h."""
    options: Annotated[dict[str, Any], BeforeValidator(_read_options)] = {}  # noqa: RUF012
    """Further arguments for dask-jobqueue."""

    @classmethod
    def from_shorthand(cls, given: Any) -> Any:
        if given is None:
            return {}
        return {"address" if ":" in str(given) else "kind": given}

    @model_validator(mode="before")
    @classmethod
    def _address_implies_scheduler(cls, given: Any) -> Any:
        given = given if isinstance(given, Mapping) else cls.from_shorthand(given)
        keys = {fold(key) for key, value in given.items() if value is not None}
        if "address" in keys and "kind" not in keys:
            return {**given, "kind": "scheduler"}
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "scheduler" and not self.address:
            raise Refusal("a running scheduler needs its address; add it", "address")
        if self.kind != "scheduler" and self.address:
            raise Refusal(f"a {self.kind} cluster starts its own scheduler; remove it", "address")
        if self.host and self.interface:
            raise Refusal("give host or interface, not both", "interface")
        return self

    @property
    def is_batch(self) -> bool:
        """Whether a batch system supplies the workers."""
        return self.kind not in ("local", "scheduler")

    @property
    def job_range(self) -> tuple[int, int]:
        """The minimum and maximum number of batch jobs."""
        if isinstance(self.jobs, int):
            return self.jobs, self.jobs
        return self.jobs.minimum, self.jobs.maximum


def max_threads(settings: Cluster, cores: int) -> int:
    """Return how many tasks could run at once, as far as the config tells."""
    if settings.is_batch:
        _, max_jobs = settings.job_range
        return max_jobs * settings.cores
    return settings.workers or cores
