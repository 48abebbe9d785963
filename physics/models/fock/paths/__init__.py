"""Fock's field beyond a junction. docs/path-methods.md has equations (P5) to (P9)."""

from .march import sum_routes

__all__ = ["sum_routes"]
