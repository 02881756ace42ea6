"""Purification taken step by step."""

from karmarkar_sparse._ext.core.watch import Watch
from karmarkar_sparse._ext.phase3.face import OptimalFace
from karmarkar_sparse._ext.phase3.purification import Purifier
from karmarkar_sparse._ext.simplex.basis import FactoredBasis
from karmarkar_sparse._ext.simplex.tableau import Tableau


def first_basis(lp, point):
    """With its purifier, before any move."""
    basis = FactoredBasis(lp, Watch(), 1e-9)
    OptimalFace(basis, point)
    purifier = Purifier(Tableau(basis))
    purifier.choose_basis(point.basic_weight)
    return basis, purifier
