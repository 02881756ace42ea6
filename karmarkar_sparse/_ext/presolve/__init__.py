"""Kernels that reduce and scale a problem, and carry its solution back."""
