"""The exact field beyond a junction. docs/path-methods.md has equations (P1) to (P4)."""

from .march import sum_routes

__all__ = ["sum_routes"]
