"""A sparse linear-programming solver: Karmarkar's interior-point method, with crossover and the simplex method."""

from karmarkar_sparse import classic
from karmarkar_sparse.analysis.crossover import crossover
from karmarkar_sparse.analysis.infeasibility import iis
from karmarkar_sparse.analysis.lexicographic import solve_lexicographic
from karmarkar_sparse.analysis.ranges import Ranges, Ranging
from karmarkar_sparse.analysis.ranging import ranging
from karmarkar_sparse.analysis.relaxation import Relaxation, feasibility_relaxation
from karmarkar_sparse.analysis.subsystem import Subsystem
from karmarkar_sparse.analysis.uniqueness import alternative_optimum
from karmarkar_sparse.basis import Basis
from karmarkar_sparse.batch.failure import Failure
from karmarkar_sparse.batch.many import solve_many
from karmarkar_sparse.embed import EmbeddedProblem, embed
from karmarkar_sparse.interfaces.linprog import linprog
from karmarkar_sparse.io.basis_files import read_basis, write_basis
from karmarkar_sparse.io.errors import FormatError, FormatWarning
from karmarkar_sparse.io.limits import ReadLimits
from karmarkar_sparse.io.reading import read
from karmarkar_sparse.io.writing import write
from karmarkar_sparse.model import Model
from karmarkar_sparse.problem import Problem
from karmarkar_sparse.result import Residuals, Result, Stats, Step
from karmarkar_sparse.solve import solve
from karmarkar_sparse.status import BasisStatus, Status
from karmarkar_sparse.version import __version__

__all__ = [
    "Basis",
    "BasisStatus",
    "EmbeddedProblem",
    "Failure",
    "FormatError",
    "FormatWarning",
    "Model",
    "Problem",
    "Ranges",
    "Ranging",
    "ReadLimits",
    "Relaxation",
    "Residuals",
    "Result",
    "Stats",
    "Status",
    "Step",
    "Subsystem",
    "__version__",
    "alternative_optimum",
    "classic",
    "crossover",
    "embed",
    "feasibility_relaxation",
    "iis",
    "linprog",
    "ranging",
    "read",
    "read_basis",
    "solve",
    "solve_lexicographic",
    "solve_many",
    "write",
    "write_basis",
]
