"""SciPy's own tests of `linprog`, as installed, with ours in its place."""

import numpy as np
import pytest

import karmarkar_sparse as ks

theirs = pytest.importorskip("scipy.optimize.tests.test_linprog")


@pytest.fixture(autouse=True)
def our_linprog(monkeypatch):
    monkeypatch.setattr(theirs, "linprog", ks.linprog)


class TestAsHighsIpm(theirs.LinprogCommonTests):
    method = "highs-ipm"
    options = {}  # noqa: RUF012

    test_marginals = theirs.LinprogHiGHSTests.test_marginals
    test_dual_feasibility = theirs.LinprogHiGHSTests.test_dual_feasibility
    test_complementary_slackness = theirs.LinprogHiGHSTests.test_complementary_slackness
    test_invalid_option_values = theirs.LinprogHiGHSTests.test_invalid_option_values

    def test_zero_column_2(self):
        """SciPy excuses its own solver from this one by the method's name."""
        self.method = "highs"
        super().test_zero_column_2()


class TestProjectiveWithoutPresolve(theirs.LinprogCommonTests):
    method = "highs"
    options = {"method": "projective", "presolve": False}  # noqa: RUF012

    def test_integrality_without_highs(self):
        with pytest.raises(ValueError, match="integrality is not supported"):
            ks.linprog([1], integrality=np.ones(1), method=self.method)


def test_unknown_solvers_and_options():
    theirs.test_unknown_solvers_and_options()
