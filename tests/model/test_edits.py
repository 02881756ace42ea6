"""What the edits take, and what they refuse."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp

import karmarkar_sparse as ks
from tests import problems
from tests.model.mirror import assert_same

inf, nan = np.inf, np.nan
PROBLEM = ks.Problem([1, 2, 3], [[1, 0, 2], [0, 3, 4]], 1, 9, row_names=["p", "q"], col_names=["a", "b", "c"])


@pytest.fixture
def model():
    return ks.Model(PROBLEM)


def spoilt(matrix, **arrays):
    for name, values in arrays.items():
        getattr(matrix, name)[:] = values
    return matrix


@pytest.mark.parametrize(
    "which",
    [
        [0, 2],
        (2, 0, -1),
        {0, 2},
        range(0, 3, 2),
        slice(None, None, -2),
        ["a", "c"],
        ["a", 2],
        np.array(["c", "a"]),
        {"a": 1, "c": 1},
        [True, False, True],
        np.array([0, 2], np.uint8),
        np.array([0, 2], object),
    ],
    ids=repr,
)
def test_lines_are_chosen_in_any_usual_way(model, which):
    model.set_costs(which, 7)
    assert model.problem.c.tolist() == [7, 2, 7]
    model.delete_columns(which)
    assert model.problem.col_names == ["b"] and model.problem.A.toarray().tolist() == [[0], [3]]


@pytest.mark.parametrize("which", [1, -2, "b", np.int32(1), np.array(1), np.str_("b"), iter([1])], ids=type)
def test_one_line_needs_no_list(model, which):
    model.set_column_bounds(which, upper=[5])
    assert model.problem.col_upper.tolist() == [inf, 5, inf] and not model.problem.col_lower.any()


def test_choosing_nothing_changes_nothing(model):
    model.delete_rows([]), model.set_costs([], []), model.set_row_bounds(0), model.set_coefficients([], [], 1)
    assert len(model.add_rows([])) == len(model.add_columns([], [])) == len(model.add_rows(np.empty((0, 3)))) == 0
    assert_same(model.problem, PROBLEM)


@pytest.mark.parametrize(
    ("edit", "arguments", "message"),
    [
        ("set_costs", ([0, 3], 1), "column 3 is out of range"),
        ("set_costs", (-4, 1), "column -4 is out of range"),
        ("set_costs", (np.array([2**64 - 1], np.uint64), 1), "out of range"),
        ("set_costs", ([0, "z"], 1), "no column is named 'z'"),
        ("set_costs", ([0.0], 1), "neither the index nor the name"),
        ("set_costs", ([[0], [1, 2]], 1), "neither the index nor the name"),
        ("set_costs", (True, 1), "chosen by indices"),
        ("set_costs", (None, 1), "chosen by indices"),
        ("set_costs", (np.eye(2, dtype=int), 1), "chosen by indices"),
        ("set_costs", ([True, False], 1), "the mask has 2 entries"),
        ("set_costs", ([0, 1], [1, 2, 3]), "values has 3 entries, but needs 2"),
        ("set_costs", ([0, 1], [1, nan]), r"values\[1\] is nan"),
        ("set_costs", (0, inf), "must be finite"),
        ("set_costs", (0, "1"), "real numbers"),
        ("set_row_bounds", (0, 5, nan), r"upper\[0\] is nan"),
        ("set_column_bounds", (0, nan, 5), r"lower\[0\] is nan"),
        ("delete_rows", (["p", "a"],), "no row is named 'a'"),
        ("set_coefficients", ([0, 1], [0, 1, 2], 1), "do not make pairs"),
        ("set_coefficients", ([0, 1], 0, [1, inf]), "must be finite"),
        ("add_rows", ([[1, 2]],), "the model has 3 columns"),
        ("add_rows", ([[1, nan, 2]],), r"A\[0, 1\] is nan"),
        ("add_rows", (sp.csr_array([[1, inf, 2]]),), r"A\[0, 1\] is inf"),
        ("add_rows", (spoilt(sp.csr_array([[1.0, 0, 2]]), indices=[0, 3]),), "out of range"),
        ("add_rows", (spoilt(sp.csr_array(np.eye(3)), indptr=[0, 9, 1, 3]),), "less than the entry before"),
        ("add_rows", (5,), "one or two dimensions"),
        ("add_rows", ([1, 2, 3], [0, 0]), "lower has 2 entries"),
        ("add_rows", ([1, 2, 3], 0, 1, ["p"]), "'p' is already in use"),
        ("add_rows", (np.eye(3), 0, 1, ["s", "t", "s"]), "'s' is already in use"),
        ("add_rows", (np.eye(3), 0, 1, "stu"), "names has 1 entries"),
        ("add_columns", (1, [[1, 2]]), "the model has 2 rows"),
        ("add_columns", ([1, 2], [1, 2]), "c has 2 entries, but needs 1"),
        ("add_columns", (nan, [1, 2]), "must be finite"),
        ("__setattr__", ("offset", nan), "must be finite"),
        ("__setattr__", ("maximize", "no"), "True or False"),
    ],
)
def test_a_refused_edit_changes_nothing(model, edit, arguments, message):
    model.solve()
    with pytest.raises(ValueError, match=message):
        getattr(model, edit)(*arguments)
    assert_same(model.problem, PROBLEM)
    assert model.solve().stats.cleanup_pivots == 0


def test_an_edit_copies_what_it_is_given(model):
    row, index = sp.csr_array([[1.0, 0, 2]]), np.array([0])
    model.add_rows(row), model.set_coefficients(index, index, values := np.array([5.0]))
    row.data[:], row.indices[:], index[:], values[:] = 9, 1, 1, 9
    assert model.problem.A.toarray().tolist() == [[5, 0, 2], [0, 3, 4], [1, 0, 2]]


def test_repeats_are_summed_in_a_matrix_and_otherwise_the_last_holds(model):
    model.add_rows(sp.csr_array(([1.0, 2, 0], [2, 2, 0], [0, 3]), shape=(1, 3)))
    model.set_coefficients("p", ["a", "a", "c"], [5, 6, 0])
    assert model.problem.A.toarray().tolist() == [[6, 0, 0], [0, 3, 4], [0, 0, 3]]


def test_names_follow_their_lines(model):
    model.delete_columns("a")
    model.add_columns([4, 5], None, names=["a", "x4"])
    model.add_columns(6, [1, 1])
    model.set_costs(["a", "c"], [8, 9])
    names = model.problem.col_names
    assert names[:4] == ["b", "c", "a", "x4"] and len(set(names)) == 5
    model.set_costs("b", 7)
    assert model.problem.c.tolist() == [7, 9, 8, 5, 6]


def test_a_first_name_gives_the_other_lines_names_too():
    model = ks.Model(ks.Problem([1], [[1], [2]]))
    model.add_rows([3], names="cut")
    model.delete_rows("r0")
    assert model.problem.row_names == ["r1", "cut"] and model.problem.col_names is None


def test_a_shared_name_is_refused_until_it_is_unique():
    model = ks.Model(ks.Problem([1, 2], [], col_names=["a", "a"]))
    with pytest.raises(ValueError, match="more than one column"):
        model.set_costs("a", 5)
    model.delete_columns(0)
    model.set_costs("a", 5)
    assert model.problem.c.tolist() == [5]


def test_an_edit_makes_nothing_of_the_models_size():
    model = ks.Model(problems.transport(5000))
    model.add_rows(None), model.add_columns(0, None)
    rows, cols = model.shape
    row, column = sp.csr_array(([1.0], [5], [0, 1]), (1, cols)), sp.csc_array(([1.0], [5], [0, 1]), (rows + 1, 1))
    tracemalloc.start()
    model.add_rows(row), model.add_columns(1, column), model.set_coefficients(3, 4, 2)
    model.set_costs([1, 2], 3), model.set_row_bounds(7, 0, 1), model.delete_rows(-1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows


class Lazy:
    def __init__(self, items):
        self.items = items

    def __iter__(self):
        return self.items


@pytest.mark.parametrize(
    "edit",
    [
        lambda model, lazily: model.delete_rows(lazily([0])),
        lambda model, lazily: model.delete_columns(lazily([1])),
        lambda model, lazily: model.set_costs(lazily([0]), 7),
        lambda model, lazily: model.set_row_bounds(lazily([0]), upper=7),
        lambda model, lazily: model.set_column_bounds(lazily([1]), upper=7),
        lambda model, lazily: model.set_coefficients(0, lazily([0]), 7),
        lambda model, lazily: model.set_coefficients(lazily([0]), 0, 7),
        lambda model, lazily: model.add_rows([7, 8], names=lazily(["new"])),
        lambda model, lazily: model.add_columns(7, [8], names=lazily(["new"])),
    ],
)
@pytest.mark.parametrize("wrap", [iter, Lazy])
def test_a_generator_may_read_the_model_while_deletions_wait(edit, wrap, model):
    twin = ks.Model(PROBLEM)
    for each in (model, twin):
        each.delete_rows(0)
        each.delete_columns(0)
    edit(model, lambda items: wrap(item for item in items if model.problem))
    edit(twin, list)
    assert_same(model.problem, twin.problem)


@pytest.mark.parametrize("name", ["cut", "r0"])
def test_made_up_names_do_not_depend_on_a_look_at_the_model(name):
    unseen, seen = (ks.Model(ks.Problem([1], [[1], [2], [3]])) for _ in range(2))
    for model in (unseen, seen):
        model.delete_rows(0)
        repr(seen)
        model.add_rows([4], names=name)
    assert unseen.problem.row_names == seen.problem.row_names == ["r0" if name == "cut" else "r0_2", "r1", name]


@pytest.mark.parametrize(
    "which", [np.ma.array([0, 1], mask=[0, 1]), np.ma.array([True, True], mask=[0, 1]), [True, 0], slice("p", "q")]
)
def test_a_choice_that_could_be_misread_is_refused(which, model):
    with pytest.raises(ValueError, match=r"masked|neither the index|takes indices"):
        model.delete_rows(which)
    assert_same(model.problem, PROBLEM)


@pytest.mark.parametrize(
    "take", [lambda rows: ks.Problem([1, 1, 1], rows), lambda rows: ks.Model(PROBLEM).add_rows(rows)]
)
def test_a_list_of_masked_rows_is_refused(take):
    with pytest.raises(ValueError, match=r"A\[1, 2\] is masked"):
        take(list(np.ma.masked_equal([[1, 2, 3], [4, 5, 99]], 99)))


def test_a_refused_warm_start_leaves_the_tableau(model):
    model.solve()
    row = model.tableau_row(0)
    with pytest.raises(ValueError, match="warm_start"):
        model.solve(warm_start=ks.Basis([0] * 9, [0] * 9))
    assert model.tableau_row(0).tolist() == row.tolist()
