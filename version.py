"""The release of trapwave."""

__version__ = "0.2.0"
