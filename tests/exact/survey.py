"""Our verdicts and HiGHS's against the exact ones: `python -m tests.exact.survey [COUNT [KIND ...]]` prints a table."""

import math
import os
import sys
from collections import Counter

import highspy
import numpy as np

import karmarkar_sparse as ks
from karmarkar_sparse.problem import to_linear_program
from tests.exact.kinds import KINDS
from tests.exact.oracle import solve_exactly
from tests.programs import load_highs

VERDICTS = ("optimal", "infeasible", "unbounded")
OBJECTIVE_TOLERANCE = 1e-6  # relative


def case(kind, seed):
    """The problem, and its true status and objective."""
    problem, meant = KINDS[kind](np.random.default_rng([seed, *kind.encode()]))
    return problem, solve_exactly(meant)


def grade(status, objective, truth, zero=0.0):
    """`zero` is what an objective of zero may be missed by."""
    if status not in VERDICTS:
        return "no verdict"
    if status != truth[0]:
        return "wrong"
    close = status != "optimal" or math.isclose(objective, truth[1], rel_tol=OBJECTIVE_TOLERANCE, abs_tol=zero)
    return "right" if close else "wrong"


def rounding_of_zero(problem, x, truth):
    return 0.0 if truth[1] else 1e-12 * np.abs(problem.c).max() * np.abs(x).max(initial=0)


def ours(problem, truth, **options):
    result = ks.solve(problem, **options)
    if result.status == "optimal" and result.basis is None and options.get("vertex", True):
        return "no verdict"
    return grade(result.status, result.objective, truth, rounding_of_zero(problem, result.x, truth))


def of_highs(problem, truth):
    highs = load_highs(to_linear_program(problem), presolve="on")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible and truth[0] != "optimal":
        return "right"
    objective = (-1 if problem.maximize else 1) * highs.getInfo().objective_function_value
    return grade(status, objective, truth, rounding_of_zero(problem, highs.getSolution().col_value, truth))


def swallow_banner():
    """The first `Highs` of a process prints one from C, before it can be told to be silent."""
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        highspy.Highs()
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def main(count=2000, *kinds):
    swallow_banner()
    print("| Kind | Wrong | No verdict | HiGHS: wrong | HiGHS: no verdict | Only HiGHS is right |\n|---|" + "--:|" * 5)
    for kind in kinds or KINDS:
        own, peer, missed = Counter(), Counter(), 0
        for seed in range(int(count)):
            problem, truth = case(kind, seed)
            grades = ours(problem, truth), of_highs(problem, truth)
            own[grades[0]] += 1
            peer[grades[1]] += 1
            missed += grades[0] != "right" == grades[1]
        counts = own["wrong"], own["no verdict"], peer["wrong"], peer["no verdict"], missed
        print(f"| {kind.replace('_', ' ')} |", *(f"{number} |" for number in counts), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
