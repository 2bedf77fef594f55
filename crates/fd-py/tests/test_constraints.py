"""Constraints and whole numbers in `minimize`, SciPy's forms among them."""

import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

import corcfd
from corcfd import _region


def bowl(x):
    return (x[0] - 2) ** 2 + (x[1] - 4) ** 2


@pytest.mark.parametrize(
    ("constraints", "exact"),
    [
        ("x0 + x1 <= 2", [0, 2]),
        (LinearConstraint([1, 1], -np.inf, 2), [0, 2]),
        (LinearConstraint(scipy.sparse.csr_array([[1, 1], [1, 0]]), [2, -9], [2, 9]), [0, 2]),
        ({"type": "eq", "fun": lambda x, total: x.sum() - total, "args": (2,)}, [0, 2]),
        ([{"type": "ineq", "fun": lambda x: [5 - x @ x, x[0] + 9]}], [1, 2]),
        (NonlinearConstraint(lambda x: x @ x, 0.01, 5), [1, 2]),
    ],
)
def test_scipy_takes_each_form(constraints, exact):
    options = {"budget": 300, "seed": 1}
    found = scipy.optimize.minimize(
        bowl, [3, -3], method=corcfd.scipy_method, constraints=constraints, options=options
    )
    assert found.x == pytest.approx(exact, abs=0.01) and found.feasible
    assert sum(constraint.binds for constraint in found.constraints) == 1


def test_a_measured_constraint_on_a_whole_number_by_ask_and_tell():
    def centre(x, seed):
        assert type(x["agents"]) is int
        return {"wait": 12 * np.random.default_rng(seed).uniform(0.8, 1.2) / x["agents"]}

    options = {"output": "agents", "constraints": "wait <= 2.2", "integrality": "agents"}
    options |= {"bounds": {"agents": (1, 30)}, "budget": 200, "seed": 1}
    best = corcfd.minimize(centre, {"agents": 2}, seeded=True, **options)
    assert best.x == {"agents": 6} and type(best.x["agents"]) is int and best.success
    (limit,) = pickle.loads(pickle.dumps(best)).constraints
    assert limit.formula == "wait <= 2.2" and limit.binds and limit.high < 0
    assert limit.value == pytest.approx(12 / 6 - 2.2, abs=0.15) and "wait <= 2.2" in repr(best)

    run = corcfd.AskTell.minimize({"agents": 2}, **options)
    while trials := run.ask():
        for trial in trials:
            run.tell(trial, centre(trial.x, trial.seed))
    assert run.result().constraints == best.constraints


def test_a_run_with_a_function_as_its_constraint_can_be_dropped():
    run = corcfd.AskTell.minimize([0, 0], constraints={"type": "ineq", "fun": lambda x: 1 - x @ x})
    for _ in range(3):
        for trial in run.ask():
            assert trial.x @ trial.x <= 1
            run.tell(trial, bowl(trial.x))
    del run


def test_a_constraints_exception_reaches_the_caller():
    def fragile(x):
        return 1 if x[1] < 1 else {}["too far"]

    with pytest.raises(KeyError, match="too far"):
        corcfd.minimize(bowl, [0, 0], constraints={"type": "ineq", "fun": fragile}, budget=200)


@pytest.mark.parametrize(
    ("constraints", "error", "words"),
    [
        ({"type": "eq", "fun": lambda x: x @ x - 1}, ValueError, "must be linear"),
        ({"type": "less", "fun": np.sum}, ValueError, "'eq' or 'ineq'"),
        (LinearConstraint([1, 1, 1], 0, 1), ValueError, "a column for each parameter"),
        (NonlinearConstraint(np.sum, 2, 1), ValueError, "no number between"),
        (["x0 <= 1", "x0 >= 2"], ValueError, "`x0 <= 1` and `x0 >= 2`"),
        (np.sum, TypeError, "give a formula"),
    ],
)
def test_wrong_constraints_are_refused(constraints, error, words):
    with pytest.raises(error, match=words):
        corcfd.minimize(bowl, [0, 0], constraints=constraints)


def test_the_sides_of_a_region_are_found_from_its_test():
    def found(test):
        sides = _region.sides(test, [1, 1, 1], [(0, np.inf)] * 3)
        return sorted((side.A.tolist(), side.lb, side.ub) for side in sides)

    wedge = found(lambda x: 2 * x[0] + 4 * x[2] <= 7 and x[1] - x[0] <= 0.5)
    assert wedge == [([-1, 1, 0], -np.inf, 0.5), ([1, 0, 2], -np.inf, 3.5)]
    assert found(lambda x: abs(x.sum() - 3) < 1e-10) == [([1, 1, 1], 3, 3)]
    assert found(lambda x: x @ x <= 4) == found(lambda x: True) == []


def test_an_optimum_has_each_output_before_and_after_and_each_limit_with_its_sides(tmp_path):
    def centre(x):
        return {"wait": 12 / x["agents"], "idle": x["agents"] - 4}

    options = {"output": "agents", "constraints": "wait <= 2.2", "integrality": "agents"}
    best = corcfd.minimize(centre, {"agents": 10}, bounds={"agents": (1, 30)}, seed=1, **options)
    assert best.x == {"agents": 6} and best.stop in ("budget", "converged")
    assert {name: mean.value for name, mean in best.means.items()} == {"wait": 2, "idle": 2}
    assert (best.start_means["idle"].low, best.start_means["idle"].high) == (6, 6)
    assert (best.constraints[0].left, best.constraints[0].right) == (pytest.approx(2), 2.2)
    assert "wait <= 2.2: 2, against 2.2 (binds)" in repr(best) and "2, from 6" in repr(best)
    best.to_html(tmp_path / "page.html")
    assert "at most 2.2" in (tmp_path / "page.html").read_text()
