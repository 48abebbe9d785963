"""Airy, Hankel and elementary functions, in forms that kernels can call."""
