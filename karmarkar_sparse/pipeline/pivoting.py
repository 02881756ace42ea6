"""The simplex method as an engine, on a presolved, scaled program: alone, or on trial ahead of the three phases."""

from collections.abc import Iterator
from contextlib import nullcontext

from karmarkar_sparse.core.run import Run
from karmarkar_sparse.options import DEFAULT_ITERATION_LIMIT, Options
from karmarkar_sparse.pipeline.ahead import PhasesAhead
from karmarkar_sparse.pipeline.forms import Form
from karmarkar_sparse.pipeline.three_phases import lay_groundwork
from karmarkar_sparse.proof.claim import Claim, add_counts, claim_of_vertex
from karmarkar_sparse.simplex.budget import Shares, Trial, phases_work, size_of
from karmarkar_sparse.simplex.pivots import Vertex, cold_start, optimise

# Up to this size the simplex method nearly always ends before the three phases would.
TINY_SIZE = 2500
TINY_SHARES = Shares(granted=1, most=1, forecast=1)
# The other shares are fitted to the progress of both methods on some 200 public problems. Pivots break new bounds and
# grow dearer as they go, the more so the larger the problem, so a forecast must be well below the rival's work.
SMALL_SHARES = Shares(granted=0.02, most=0.7, forecast=0.6)
# From this size on, the three phases repay a thread of their own beside the trial.
LARGE_SIZE = 20_000
LARGE_SHARES = Shares(granted=0.035, most=0.4, forecast=1 / 3)
# A step that costs this much for each unit of size comes from fill, which the pivots may escape altogether. The gain
# is then many times the share.
DEAR_STEP = 80
DEAR_SHARES = Shares(granted=0.11, most=0.7, forecast=1 / 3)


def simplex_claims(form: Form, run: Run) -> Iterator[Claim]:
    run.begin("simplex")
    yield _claim(optimise(cold_start(form.lp, run.watch)), run)


def trial_claims(form: Form, run: Run) -> Iterator[Claim]:
    """First against the least that the three phases could need, and after the ordering against what they will."""
    if _wants_steps(run.options):
        return
    run.begin("simplex")
    size = size_of(form.lp)
    shares = SMALL_SHARES if size < LARGE_SIZE else LARGE_SHARES
    with nullcontext() if size < LARGE_SIZE else PhasesAhead(form, run) as ahead:
        trial = Trial(cold_start(form.lp, run.watch))
        ended = trial.ends_within(phases_work(form.lp), TINY_SHARES if size <= TINY_SIZE else shares)
        if ahead and not ended:
            ahead.hand_over_groundwork()
        ended = ended or _ends_after_ordering(trial, shares, form, run)
        if ahead and not ended:
            ahead.hand_over_search()
    if ended and ((vertex := trial.vertex()).status.is_verdict or run.limit_reached()):
        yield _claim(vertex, run)
    else:
        add_counts(trial.counts(), run)


def _ends_after_ordering(trial: Trial, shares: Shares, form: Form, run: Run) -> bool:
    if not lay_groundwork(form, run):
        return False
    assert form.groundwork is not None
    step_cost = form.groundwork.plan.cost
    rival = phases_work(form.lp, step_cost)
    if step_cost > DEAR_STEP * size_of(form.lp):
        shares = DEAR_SHARES
    if not trial.is_worthwhile(rival, shares):
        return False
    run.begin("simplex")
    return trial.ends_within(rival, shares)


def _wants_steps(options: Options) -> bool:
    """Whether the caller watches, limits or configures Phase II, and so counts on it."""
    is_limited = options.iteration_limit is not None and options.iteration_limit < DEFAULT_ITERATION_LIMIT
    return is_limited or options.callback is not None or not options.vertex or options.linear_solver != "auto"


def _claim(vertex: Vertex, run: Run) -> Claim:
    run.stats.method = "simplex"
    claim = claim_of_vertex(vertex, run)
    return claim if claim.status else Claim(None, vertex.solution)
