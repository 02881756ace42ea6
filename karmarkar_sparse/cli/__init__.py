"""The `karmarkar` command."""

from karmarkar_sparse.cli.program import main

__all__ = ["main"]
