"""The exceptions that are reported by their message alone: neither is a fault in trapwave."""

# Exit statuses.
FAILED = 1
BAD_INPUT = 2

# These are faults of the machine, which another run may not meet. None is ever stored as a result.
MACHINE_FAULTS = (ImportError, MemoryError, OSError)

RESUME = "Finished blocks are kept, and the same command resumes."


class InputError(ValueError):
    """Input that is refused. The message names the key, the value and the remedy."""


class RunError(RuntimeError):
    """A run that a full disk, a lost cluster or the like cut short. Finished work is kept."""
