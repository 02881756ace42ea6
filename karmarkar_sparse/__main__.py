"""`python -m karmarkar_sparse` is the `karmarkar` command."""

from karmarkar_sparse.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
