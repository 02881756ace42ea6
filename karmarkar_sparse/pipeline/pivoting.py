"""The simplex method as an engine, on a presolved, scaled program: alone, or on trial ahead of the three phases."""

from collections.abc import Iterator

from karmarkar_sparse.core.run import Run
from karmarkar_sparse.options import DEFAULT_ITERATION_LIMIT, Options
from karmarkar_sparse.pipeline.forms import Form
from karmarkar_sparse.pipeline.race import race
from karmarkar_sparse.proof.claim import Claim, add_counts, claim_of_vertex
from karmarkar_sparse.simplex.allowances import after_failed_steps
from karmarkar_sparse.simplex.budget import Trial, pivot_within
from karmarkar_sparse.simplex.pivots import Vertex, optimise
from karmarkar_sparse.simplex.working_rows import cold_run


def simplex_claims(form: Form, run: Run) -> Iterator[Claim]:
    run.begin("simplex")
    yield _claim(optimise(cold_run(form.lp, run.watch)), run)


def trial_claims(form: Form, run: Run) -> Iterator[Claim]:
    """First against the least that the three phases could need, and after the ordering against what they will."""
    if _won_after_steps(run):
        yield from second_trial_claims(form, run)
    elif not _wants_steps(run.options):
        run.begin("simplex")
        yield from _claims_if_won(race(form, run), run)


def second_trial_claims(form: Form, run: Run) -> Iterator[Claim]:
    """After steps that led to no verdict, as on a barely infeasible program. Other steps would mostly fail alike."""
    if not _wants_steps(run.options):
        run.begin("simplex")
        allowance = after_failed_steps(form.lp, run.stats.factor_flops)
        yield from _claims_if_won(pivot_within(allowance, cold_run(form.lp, run.watch)), run)


def _claims_if_won(trial: Trial, run: Run) -> Iterator[Claim]:
    if trial.has_won and ((vertex := trial.vertex()).status.is_verdict or run.limit_reached()):
        yield _claim(vertex, run)
    else:
        add_counts(trial.counts(), run)


def _won_after_steps(run: Run) -> bool:
    """Then they have failed already, on a program much like this one."""
    return bool(run.history) and run.stats.method == "simplex"


def _wants_steps(options: Options) -> bool:
    """Whether the caller watches, limits or configures Phase II, and so counts on it."""
    is_limited = options.iteration_limit is not None and options.iteration_limit < DEFAULT_ITERATION_LIMIT
    return is_limited or options.callback is not None or not options.vertex or options.linear_solver != "auto"


def _claim(vertex: Vertex, run: Run) -> Claim:
    run.stats.method = "simplex"
    claim = claim_of_vertex(vertex, run)
    return claim if claim.status else Claim(None, vertex.solution)
