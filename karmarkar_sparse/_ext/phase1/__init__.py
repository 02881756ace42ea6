"""Kernels of Phase I."""
