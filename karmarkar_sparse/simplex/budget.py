"""Pivots for as long as they are likely to beat another way to the answer.

Nobody knows beforehand how many pivots a problem needs. So the simplex method gets a share of its rival's predicted
work, and more while its recent pace promises an early end. All work is counted, never timed, so answers repeat.
"""

from typing import NamedTuple

from karmarkar_sparse._ext.simplex.legs import Legs
from karmarkar_sparse.simplex.pivots import Counts, Pivoting, Vertex, vertex_of


class Shares(NamedTuple):
    """Of the rival's work."""

    granted: float  # whatever the headway
    most: float
    forecast: float  # beyond `granted`, the forecast of the remaining work must stay below this


class Allowance(NamedTuple):
    rival: float
    shares: Shares


class Trial(Legs):
    def counts(self) -> Counts:
        factorisations, pivots = self.factorisations_and_pivots()
        return Counts(lu_factorisations=factorisations, cleanup_pivots=pivots)

    def vertex(self) -> Vertex:
        return vertex_of(self.simplex, self.end(), self.counts())


def pivot_within(allowance: Allowance, simplex: Pivoting) -> Trial:
    """Until the run ends or the allowance refuses it."""
    trial = Trial(allowance)
    trial.start(simplex)
    trial.pivot()
    return trial
