"""How much work the simplex method may spend on trial, as shares of what the three phases are likely to need."""

from karmarkar_sparse.core.lp import LinearProgram
from karmarkar_sparse.simplex.budget import Allowance, Shares

# The three phases in the simplex method's unit of work, fitted to some 200 public problems: once, for each entry, row
# and column, and for each unit of a step's cost.
FIXED_WORK, ENTRY_WORK, ROW_WORK, COLUMN_WORK, STEP_WORK = 3e5, 280, 3500, 500, 10
# For each unit of `size_of`. Dearer steps run at the speed of dense kernels, or by conjugate gradients.
MOST_STEP_COST = 600

# Up to this size the simplex method nearly always ends before the three phases would.
TINY_SIZE = 2500
TINY_SHARES = Shares(granted=1, most=1, forecast=1)
# The other shares are fitted to the progress of both methods on the same problems. Pivots break new bounds and grow
# dearer as they go, so a forecast must be well below the rival's work.
SMALL_SHARES = Shares(granted=0.02, most=0.7, forecast=0.35)
LARGE_SIZE = 20_000
LARGE_SHARES = Shares(granted=0.035, most=0.4, forecast=1 / 3)
# A step that costs this much for each unit of size comes from fill, which the pivots may escape altogether. The gain
# is then many times the share.
DEAR_STEP = 80
DEAR_SHARES = Shares(granted=0.11, most=0.7, forecast=1 / 3)
# Once the steps have failed, the strategies that are left take some twenty times the usual work if they fail too.
SECOND_SHARES = Shares(granted=1, most=20, forecast=10)
# After a setback, a smaller program is allowed as much as one with this usual work, which takes some 50 ms.
LEAST_USUAL_WORK = 7e7
# The cost of a step of Phase II, for each flop of its factorisation.
FLOP_COST = 0.06


def size_of(lp: LinearProgram) -> int:
    """A variable costs every method about as much as four entries."""
    return len(lp.matrix.row) + 4 * len(lp.lower)


def phases_work(lp: LinearProgram, step_cost: float = 0.0) -> float:
    """What the three phases are likely to need. Without the cost of a step, it is for a very sparse factor."""
    matrix = lp.matrix
    sparse_work = FIXED_WORK + ENTRY_WORK * len(matrix.row) + ROW_WORK * matrix.rows + COLUMN_WORK * matrix.cols
    return sparse_work + STEP_WORK * min(step_cost, MOST_STEP_COST * size_of(lp))


def before_ordering(lp: LinearProgram) -> Allowance:
    """Against the least that the three phases could need."""
    size = size_of(lp)
    return Allowance(phases_work(lp), TINY_SHARES if size <= TINY_SIZE else _usual_shares(size))


def after_ordering(lp: LinearProgram, step_cost: float) -> Allowance:
    size = size_of(lp)
    return Allowance(phases_work(lp, step_cost), DEAR_SHARES if step_cost > DEAR_STEP * size else _usual_shares(size))


def after_failed_steps(lp: LinearProgram, factor_flops: float) -> Allowance:
    return Allowance(max(phases_work(lp, FLOP_COST * factor_flops), LEAST_USUAL_WORK), SECOND_SHARES)


def _usual_shares(size: int) -> Shares:
    return SMALL_SHARES if size < LARGE_SIZE else LARGE_SHARES
