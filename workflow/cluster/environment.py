"""The environment in which a batch system's commands run.

Some variables outrank a job's script, and others change what a command does or prints.
"""

import os
import re

from .batch_systems import SLURM, BatchSystem

# With one of these, a command would skip the script's header, wait for the job to end, submit
# several jobs, or keep the job's id to itself.
_DISRUPTIVE = {
    "Slurm": ("SBATCH_ARRAY_INX", "SBATCH_WAIT"),
    "PBS": ("PBS_DPREFIX",),
    "LSF": ("BSUB_BLOCK", "BSUB_QUIET", "BSUB_STDERR"),
}
# These could hide our jobs from a listing, or send a cancellation to another cluster.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS", "LSB_BJOBS_FORMAT")

# SBATCH_GPU_BIND stands for --gpu-bind, and so on. These variables also conflict with others.
_MEMORY_OPTIONS = ("--mem", "--mem-per-cpu", "--mem-per-gpu")
_OTHER_SBATCH_OPTIONS = {
    "ACCOUNT": ("-A",),
    "CLUSTERS": ("-M",),
    "CONSTRAINT": ("-C",),
    "CORE_SPEC": ("-S",),
    "CPUS_PER_GPU": ("-c", "--cpus-per-task"),
    "CPU_FREQ_REQ": ("--cpu-freq",),
    "DISTRIBUTION": ("-m",),
    "ERROR": ("-e",),
    "EXCLUSIVE": ("-s", "--oversubscribe"),
    "GPUS": ("-G",),
    "INPUT": ("-i",),
    "JOB_NAME": ("-J",),
    "MEM_PER_CPU": _MEMORY_OPTIONS,
    "MEM_PER_GPU": _MEMORY_OPTIONS,
    "MEM_PER_NODE": _MEMORY_OPTIONS,
    "NO_KILL": ("-k",),
    "NO_REQUEUE": ("--requeue",),
    "OUTPUT": ("-o",),
    "PARTITION": ("-p",),
    "QOS": ("-q",),
    "REQUEUE": ("--no-requeue",),
    "REQ_SWITCH": ("--switches",),
    "TIMELIMIT": ("-t", "--time"),
    "WAIT4SWITCH": ("--switches",),
}


def query_environment() -> dict[str, str]:
    """Return the environment for listing and cancelling jobs."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_FILTERS)}


def submit_environment(system: BatchSystem, header: str) -> dict[str, str]:
    """Return the environment for submitting a script, in which nothing outranks its header."""
    ignored = _ignored_variables(system, header)
    return {name: value for name, value in os.environ.items() if name not in ignored}


def describe_environment(system: BatchSystem, header: str) -> list[str]:
    """Return sentences that say which variables are ignored, and which add to the header."""
    ignored = _ignored_variables(system, header)
    applied = [name for name in _sbatch_variables(system) if name not in ignored]
    sentences = []
    if ignored:
        sentences.append(f"Ignoring {', '.join(ignored)}, which would override the jobs' script.")
    if applied:
        settings = ", ".join(f"{name}={os.environ[name]}" for name in applied)
        sentences.append(f"The jobs also take {settings} from the environment.")
    return sentences


def requested_server(system: BatchSystem, header: str) -> str | None:
    """Return where a script is sent, unless that is the default. For Slurm it may be a list."""
    if system.server_directive and (servers := re.findall(system.server_directive, header)):
        return servers[-1]
    if system is SLURM:
        return os.environ.get("SLURM_CLUSTERS") or os.environ.get("SBATCH_CLUSTERS")
    return None


def _ignored_variables(system: BatchSystem, header: str) -> list[str]:
    disruptive = {name for name in _DISRUPTIVE.get(system.name, ()) if name in os.environ}
    directives = " ".join(re.findall(r"(?m)^#SBATCH (.*)", header))
    options = re.findall(r"(?<!\S)(?:--[\w-]+|-\w)", directives)
    conflicting = {name for name in _sbatch_variables(system) if _conflicts(name, options)}
    return sorted(disruptive | conflicting)


def _sbatch_variables(system: BatchSystem) -> list[str]:
    if system is not SLURM:
        return []
    names = sorted(os.environ)
    return [n for n in names if n.startswith("SBATCH_") or n in ("SLURM_CLUSTERS", "SLURM_HINT")]


def _conflicts(variable: str, options: list[str]) -> bool:
    setting = variable.partition("_")[2]
    rivals = ("--" + setting.lower().replace("_", "-"), *_OTHER_SBATCH_OPTIONS.get(setting, ()))
    # sbatch takes --part for --partition, but --gres is not short for --gres-flags.
    return any(re.fullmatch(rf"{option}(\w.*)?", rival) for option in options for rival in rivals)
