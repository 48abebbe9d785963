"""The release of trapwave."""

__version__ = "0.1.0"
