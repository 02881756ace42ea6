"""Compiled kernels, grouped like the package. Private."""
