"""Problems for `solve_many`, which another process can import."""

import multiprocessing
import os

import karmarkar_sparse as ks


def scenario(demand):
    """Its optimum is `demand`."""
    return ks.Problem([1, 2], [[1, 1]], demand)


class Fatal(ks.Problem):
    """Ends the worker that solves it."""

    def _check_sizes(self):
        if multiprocessing.parent_process():
            os._exit(1)


def objectives(results):
    return [None if isinstance(result, ks.Failure) else result.objective for result in results]
