from collections import Counter

from tests.presolve.generate import random_lp
from tests.presolve.oracle import check_round_trip


def test_random_problems_come_back_proved():
    verdicts = Counter(check_round_trip(random_lp(seed)) for seed in range(1200))
    assert set(verdicts) == {"optimal", "infeasible", "ray"}
