"""Making a factor for an analysed pattern, with the back end asked for."""

from importlib import import_module

from karmarkar_sparse._ext.core.team import Team
from karmarkar_sparse._ext.linalg.cholesky.factor import SymmetricFactor
from karmarkar_sparse._ext.linalg.cholesky.native import INSTRUCTION_SETS, NativeFactor, workspace_bytes
from karmarkar_sparse._ext.linalg.cholesky.symbolic import Symbolic
from karmarkar_sparse.core.arrays import Codes
from karmarkar_sparse.core.memory import require_memory
from karmarkar_sparse.linalg.ordering.analysis import Analysis
from karmarkar_sparse.options import processors

# CHOLMOD was measured ahead only of the portable kernels, on one thread, and on a factor this dense and this dear.
CHOLMOD_FLOPS_PER_NONZERO = 1000
CHOLMOD_FLOPS = 2e9


def new_factor(analysis: Analysis, signs: Codes, linear_solver: str, team: Team | None) -> SymmetricFactor:
    """`signs` are those of the pivots, +1 or -1 by row. Raises MemoryError if the factor would not fit."""
    threads = 1 if team is None else team.size
    if linear_solver == "cholmod" or (linear_solver == "auto" and cholmod_would_win(analysis, signs)):
        from karmarkar_sparse.linalg.cholesky.cholmod import CholmodFactor

        return CholmodFactor(analysis, signs)
    if linear_solver == "mumps":
        from karmarkar_sparse.linalg.cholesky.mumps import MumpsFactor

        return MumpsFactor(analysis, signs)
    return NativeFactor(shared_symbolic(analysis, threads), signs, threads)


def require_back_end(linear_solver: str) -> None:
    """Say that CHOLMOD is missing at once, and also for a problem that presolve would finish."""
    if linear_solver == "cholmod":
        import_module("karmarkar_sparse.linalg.cholesky.cholmod")


def cholmod_would_win(analysis: Analysis, signs: Codes) -> bool:
    """It asks for the processors and not for the threads, on which no bit of an answer may depend."""
    return (
        "avx2" not in INSTRUCTION_SETS
        and analysis.flops > max(CHOLMOD_FLOPS, CHOLMOD_FLOPS_PER_NONZERO * analysis.nonzeros)
        and bool((signs > 0).all())  # it has no supernodal L·D·Lᵀ
        and processors() == 1
        and cholmod_loads()
    )


def cholmod_loads() -> bool:
    try:
        require_back_end("cholmod")
    except (ImportError, ValueError):  # the second comes from a build against another NumPy
        return False
    return True


def shared_symbolic(analysis: Analysis, threads: int) -> Symbolic:
    """The analysis's symbolic data, once it is known that one more factor fits beside it."""
    symbolic = analysis.symbolic or Symbolic(analysis.elimination, int(analysis.start[-1]))
    maps = symbolic.map_bytes() if analysis.symbolic is None else 0
    require_memory(8 * symbolic.stored + workspace_bytes(symbolic, threads) + maps, analysis.nonzeros)
    if analysis.symbolic is None:
        symbolic.map_entries(analysis.start, analysis.row)
        analysis.symbolic = symbolic
    return symbolic
