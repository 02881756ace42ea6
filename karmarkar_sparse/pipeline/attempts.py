"""Everything that is tried on a program, in order, until a claim passes the check or a limit is reached.

An *engine* is a function of a `Form` and the `Run` that yields claims on that form. A refused claim resumes it, and
when it ends the next one begins. A new engine joins its methods in `ENGINES`.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from karmarkar_sparse.core.lp import LinearProgram, Solution
from karmarkar_sparse.core.run import Run
from karmarkar_sparse.phase2.search import PRIMAL_DUAL, PROJECTIVE, SAFE_PRIMAL_DUAL, SAFE_PROJECTIVE
from karmarkar_sparse.pipeline.forms import Form, Forms
from karmarkar_sparse.pipeline.pivoting import second_trial_claims, simplex_claims, trial_claims
from karmarkar_sparse.pipeline.three_phases import ThreePhases
from karmarkar_sparse.pipeline.warm import starting_basis, warm_claims
from karmarkar_sparse.presolve.scaling import Scaled
from karmarkar_sparse.proof.claim import Claim
from karmarkar_sparse.status import BasisStatus, Status

ENGINES: dict[str, tuple[Callable[[Form, Run], Iterator[Claim]], ...]] = {
    "auto": (
        trial_claims,
        ThreePhases(PRIMAL_DUAL),
        second_trial_claims,
        ThreePhases(SAFE_PRIMAL_DUAL),
        ThreePhases(PROJECTIVE, is_last=True),
    ),
    "primal-dual": (ThreePhases(PRIMAL_DUAL), ThreePhases(SAFE_PRIMAL_DUAL, is_last=True)),
    "projective": (ThreePhases(PROJECTIVE), ThreePhases(SAFE_PROJECTIVE, is_last=True)),
    "simplex": (simplex_claims,),
}


def claims(lp: LinearProgram, run: Run, sense: float) -> Iterator[Claim]:
    """On the user's program. No form is made until the first is asked for."""
    forms = Forms(lp, run, sense)
    for attempt in (_warm_start, _presolve, _solve_reduced, _solve_whole, _last_resort):
        yield from attempt(forms)
        if run.limit_reached():
            return


def _warm_start(forms: Forms) -> Iterable[Claim]:
    if (basis := starting_basis(forms.lp, forms.run.options.warm_start)) is None:
        return ()
    scaled = Scaled(forms.lp)
    return (claim.restored(scaled) for claim in warm_claims(scaled.lp, forms.run, basis))


def _presolve(forms: Forms) -> Iterable[Claim]:
    return forms.presolve() if forms.run.options.presolve else ()


def _solve_reduced(forms: Forms) -> Iterable[Claim]:
    return _run_engines(form, forms.run) if (form := forms.reduced()) else ()


def _solve_whole(forms: Forms) -> Iterable[Claim]:
    return _run_engines(forms.whole(), forms.run)


def _last_resort(forms: Forms) -> Iterable[Claim]:
    """If no engine reached a basis that could be refined, that of the logicals is."""
    rows, cols = forms.lp.matrix[:2]
    statuses = np.repeat(np.array([BasisStatus.FREE, BasisStatus.BASIC], np.int8), (cols, rows))
    x = np.clip(0, forms.lp.lower[:cols], forms.lp.upper[:cols])
    yield Claim(Status.NUMERICAL_ERROR, Solution(x, np.zeros(rows), statuses))


def _run_engines(form: Form, run: Run) -> Iterator[Claim]:
    if len(form.lp.lower) == 0:  # no engine is asked to handle a program without variables
        yield form.restore(Claim(Status.OPTIMAL, Solution(np.empty(0), np.empty(0), np.empty(0, np.int8))), run)
        return
    for engine in ENGINES[run.options.method]:
        for claim in engine(form, run):
            yield form.restore(claim, run)
        if run.limit_reached():
            return
