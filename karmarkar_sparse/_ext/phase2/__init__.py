"""Kernels of Phase II."""
