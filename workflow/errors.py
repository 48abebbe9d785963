"""The one exception that stands for a user's mistake rather than a fault in trapwave."""


class InputError(ValueError):
    """Input that is refused. The message names the key, the value and the remedy."""
