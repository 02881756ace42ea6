"""optlang's abstract test cases, on our interface. Its wheel lacks their model, so that is made from COBRApy's."""

import json
import unittest

import pytest

cobra = pytest.importorskip("cobra")

import optlang  # noqa: E402
from optlang.tests import abstract_test_cases as shipped  # noqa: E402

from karmarkar_sparse.interfaces import optlang as ours  # noqa: E402

SKIPPED = {
    "test_optimize_milp": "integers",
    "test_binary_variables": "integers",
    "test_integer_variable_dual": "integers",
    "test_integer_constraint_dual": "integers",
    "test_integer_batch_duals": "integers",
    "test_implicitly_convert_milp_to_lp": "integers",
}
LEFT_TO_EACH_SOLVER = "optlang gives it no body; test_optlang.py covers the subject"


@pytest.fixture(scope="module", autouse=True)
def core_model(tmp_path_factory):
    """With one variable for each reaction, and the names and the order that the tests expect."""
    textbook, glpk = cobra.io.load_model("textbook"), optlang.glpk_interface
    first = {"PGK": "R_PGK", "Biomass_Ecoli_core": "R_Biomass_Ecoli_core_w_GAM"}
    reactions = sorted(textbook.reactions, key=lambda reaction: (reaction.id != "PGK", reaction.id not in first))
    flux = {r: glpk.Variable(first.get(r.id, f"R_{r.id}"), lb=r.lower_bound, ub=r.upper_bound) for r in reactions}
    balances = [
        glpk.Constraint(
            sum(r.metabolites[m] * flux[r] for r in m.reactions), lb=0, ub=0, name=f"M_{m.id}".replace("__", "_")
        )
        for m in textbook.metabolites
    ]
    model = glpk.Model(variables=flux.values(), constraints=balances, objective=glpk.Objective(flux[reactions[1]]))
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shipped, "TESTMODELPATH", str(path))
        yield


def on_ours(abstract):
    reasons = dict.fromkeys(abstract.__abstractmethods__, LEFT_TO_EACH_SOLVER) | SKIPPED
    skips = {name: unittest.skip(why)(lambda _: None) for name, why in reasons.items() if hasattr(abstract, name)}
    set_up = shipped.AbstractModelTestCase.setUp if "setUp" in skips else abstract.setUp
    return type(abstract)(abstract.__name__, (abstract,), skips | {"interface": ours, "setUp": set_up})


TestVariable = on_ours(shipped.AbstractVariableTestCase)
TestConstraint = on_ours(shipped.AbstractConstraintTestCase)
TestObjective = on_ours(shipped.AbstractObjectiveTestCase)
TestModel = on_ours(shipped.AbstractModelTestCase)
TestConfiguration = on_ours(shipped.AbstractConfigurationTestCase)
