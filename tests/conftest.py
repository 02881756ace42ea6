"""Hypothesis is seeded and quick by default. `--hypothesis-profile long` runs 100,000 cases in all."""

import signal

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.proofs")
# A background job begins with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

COMMON = {"deadline": None, "database": None, "derandomize": True, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=500, **COMMON)
settings.register_profile("long", max_examples=50_000, **COMMON)
settings.load_profile("quick")
