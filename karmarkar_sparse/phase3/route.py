"""From a point to a basis, by whichever way counted work says is cheaper for each side of the optimal face.

Moves on the LU go first. If those that are left are forecast to cost more than interior steps on the face would,
they are dropped, the steps shrink that side, and the moves begin again on the little that remains.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from karmarkar_sparse._ext.phase3.face import OptimalFace, decided_weights, place_point, values_of
from karmarkar_sparse._ext.phase3.face_steps import FaceSteps
from karmarkar_sparse._ext.phase3.purification import Purifier
from karmarkar_sparse._ext.simplex.basis import FactoredBasis
from karmarkar_sparse._ext.simplex.tableau import Tableau
from karmarkar_sparse.core.arrays import Floats, Mask
from karmarkar_sparse.core.interior import InteriorPoint, LastFactorisation
from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.phase3.blocks import independent_blocks
from karmarkar_sparse.phase3.transposed import dual_face
from karmarkar_sparse.simplex.pivots import Counts
from karmarkar_sparse.status import BasisStatus

# A face of fewer dimensions is always left to the LU, which then gets Phase II's memory.
LARGE_FACE = 500
# What shrinking a face costs, in steps.
SHRINKING_STEPS = 20
# The work of a step's own passes, in the LU's multiply-adds: for each variable and for each entry of the matrix.
FACE_VARIABLE_WORK = 45
FACE_ENTRY_WORK = 6
# With this many dual moves for each column, the transposed program's basis is small enough to pay for making it.
TALL = 2


class WrongFace(Exception):
    """Exact steps could not shrink the face, or left dear moves. Both are signs that the point has misjudged it."""


class _Corner(NamedTuple):
    values: Floats
    basic: Mask
    moves: int


class Route:
    """Its counts hold also after `Stopped`. With `most_work` for the moves after steps, it may raise `WrongFace`."""

    def __init__(
        self,
        basis: FactoredBasis,
        point: InteriorPoint,
        factorisation: LastFactorisation | None,
        most_work: float = math.inf,
    ) -> None:
        self._basis, self._point, self._factorisation = basis, point, factorisation
        self._face, self._most_work = OptimalFace(basis, point), most_work
        self._purifier: Purifier | None = None
        self._retired = self._primal_moves = self._dual_moves = self._other_factorisations = 0
        self._other_work = 0.0

    def counts(self, cleanup_pivots: int = 0) -> Counts:
        """Of the moves that led to the basis, without those that were dropped."""
        primal, dual = (self._purifier.primal_moves, self._purifier.dual_moves) if self._purifier else (0, 0)
        primal, dual = self._primal_moves + primal, self._dual_moves + dual
        factorisations = self._basis.factorisations + self._other_factorisations
        return Counts(self._face.moves + self._retired, primal, dual, factorisations, cleanup_pivots, self.work)

    @property
    def work(self) -> float:
        """In the LU's multiply-adds, with the moves that were dropped and any pivots on its tableau since."""
        return self._other_work + (self._purifier.work if self._purifier else 0)

    def purify(self) -> Tableau:
        if self._factorisation is not None and self._factorisation.fits_point:
            self._face.move(self._factorisation)
        surplus = self._face.inside - len(self._point.y)
        if abs(surplus) < LARGE_FACE:
            self._release()
            return self._finish(Tableau(self._basis))
        self._point = self._read_point()
        if surplus > 0:
            self._retire_in_blocks()
        tall = -surplus >= TALL * self._basis.lp.matrix.cols
        if tall and not self._cross_transposed(self._budget()) and not self._shrink(is_primal=False):
            self._cross_transposed(math.inf)
        tableau = self._move_or_shrink(Tableau(self._basis), tall)
        self._release()
        return tableau

    def _move_or_shrink(self, tableau: Tableau, has_crossed_duals: bool) -> Tableau:
        purifier = self._begin(tableau)
        if has_crossed_duals:
            self._insist(purifier.move_duals)
        elif not purifier.move_duals(self._budget()):
            self._shrink(is_primal=False)
            purifier = self._begin(tableau)
            self._insist(purifier.move_duals)
        if purifier.move_values(self._budget()):
            return tableau
        self._shrink(is_primal=True)
        self._release()
        return self._finish(tableau)

    def _finish(self, tableau: Tableau) -> Tableau:
        """On the LU alone."""
        purifier = self._begin(tableau)
        self._insist(purifier.move_duals)
        self._insist(purifier.move_values)
        return tableau

    def _insist(self, make_moves: Callable[[float], bool]) -> None:
        if not make_moves(self._most_work if self._retired else math.inf):
            raise WrongFace

    def _read_point(self) -> InteriorPoint:
        """The one that the basis holds before its first LU, to begin again from."""
        weights = decided_weights(self._point.basic_weight, self._face.inside_mask())
        return InteriorPoint(values_of(self._basis), self._basis.y(), weights)

    def _begin(self, tableau: Tableau) -> Purifier:
        if self._purifier is not None:
            self._other_work += self._purifier.work
        self._purifier = Purifier(tableau)
        self._purifier.choose_basis(self._point.basic_weight)
        return self._purifier

    def _release(self) -> None:
        if self._factorisation is not None:
            self._factorisation.release()
            self._factorisation = None

    def _step_work(self) -> float:
        if self._factorisation is None:
            return math.inf
        lp = self._basis.lp
        return self._factorisation.work + FACE_VARIABLE_WORK * len(lp.lower) + FACE_ENTRY_WORK * len(lp.matrix.value)

    def _budget(self) -> float:
        return SHRINKING_STEPS * self._step_work()

    def _shrink(self, is_primal: bool) -> bool:
        """False if the steps retired nothing."""
        assert self._factorisation is not None
        OptimalFace(self._basis, self._point)
        steps = FaceSteps(self._basis, is_primal)
        retired = steps.shrink(self._factorisation)
        self._retired += retired
        self._other_work += steps.steps * self._step_work()
        if self._most_work < math.inf and not (retired or self._factorisation.fell_short):
            raise WrongFace
        self._point = self._read_point()
        return retired > 0

    def _cross_transposed(self, budget: float) -> bool:
        """The dual moves, on the transposed program. False if they gave up."""
        point, inside = self._point, self._face.inside_mask()
        face = dual_face(self._basis.lp, point, inside)
        values, _, moves = self._cross_blocks(face.lp, face.values, _distance(face.lp, face.values) > 0)
        if (end := self._cross(face.lp, values, budget)) is None:
            return False
        self._dual_moves += moves + end.moves
        self._restart(point.values, face.multipliers(end.values), inside | face.basic_variables(end.basic))
        return True

    def _retire_in_blocks(self) -> None:
        lp, point, inside = self._basis.lp, self._point, self._face.inside_mask()
        values, still, moves = self._cross_blocks(lp, point.values, inside)
        if moves:
            self._primal_moves += moves
            self._restart(values, np.where((inside & ~still)[lp.matrix.cols :], 0, point.y), still)

    def _cross_blocks(self, lp: LinearProgram, values: Floats, inside: Mask) -> tuple[Floats, Mask, int]:
        """The values after the moves within independent blocks, those still inside, and how many moves there were.

        What the blocks leave forms blocks again, for as long as a round halves it.
        """
        total, before = 0, math.inf
        while 0 < (surplus := int(np.count_nonzero(inside)) - lp.matrix.rows) <= before / 2:
            values, moves = self._cross_round_of_blocks(lp, values, inside)
            inside, total, before = inside & (_distance(lp, values) > 0), total + moves, surplus
        return values, inside, total

    def _cross_round_of_blocks(self, lp: LinearProgram, values: Floats, inside: Mask) -> tuple[Floats, int]:
        moved, moves, allowance = values.copy(), 0, self._budget() / (1 + lp.matrix.cols)
        for block in independent_blocks(lp, values, inside):
            if (end := self._cross(block.lp, block.values, block.lp.matrix.cols * allowance)) is None:
                break
            moved[block.variables[block.own]] = block.restored(lp, values, end.values)[block.own]
            moves += end.moves
        return moved, moves

    def _cross(self, lp: LinearProgram, values: Floats, budget: float) -> _Corner | None:
        """Primal moves on another program. None if they gave up."""
        distance = _distance(lp, values)
        basis = FactoredBasis(lp, self._basis.watch, self._basis.tolerance)
        place_point(basis, values, distance)
        purifier = Purifier(Tableau(basis))
        purifier.choose_basis(distance)
        finished = purifier.move_values(budget)
        self._other_work += purifier.work
        self._other_factorisations += basis.factorisations
        statuses = basis.statuses() if finished else None
        if statuses is None:
            return None
        return _Corner(values_of(basis), statuses == BasisStatus.BASIC, purifier.primal_moves)

    def _restart(self, values: Floats, y: Floats, inside: Mask) -> None:
        self._point = InteriorPoint(values, y, decided_weights(self._point.basic_weight, inside))
        OptimalFace(self._basis, self._point)


def _distance(lp: LinearProgram, values: Floats) -> Floats:
    return np.minimum(values - lp.lower, lp.upper - values)
