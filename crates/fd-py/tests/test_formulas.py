"""Formulas as outputs, and derivatives in whole numbers."""

import math

import numpy as np
import pytest

import corcfd


def queue(x, seed):
    draw = np.random.default_rng(seed).exponential()
    return {"wait": draw / x["rate"], "cost": x["rate"] ** 2, "trace": [1, 2], "note": "fine"}


SLOW = {"output": "quantile(wait, 0.9)", "bounds": {"rate": (0.5, 9)}, "seed": 1, "budget": 600}


def test_the_slope_of_a_quantile_is_the_same_by_every_route(tmp_path):
    direct = corcfd.gradient(queue, {"rate": 2}, seeded=True, **SLOW)
    # Twice the half-width: a false alarm once in 10,000 seeds.
    reach = direct.high["rate"] - direct.value["rate"]
    assert abs(direct.value["rate"] + math.log(10) / 4) < 2 * reach < 0.5
    assert 500 < direct.evaluations <= 600

    def rows(x, seeds):
        draws = [np.random.default_rng(seed).exponential() for seed in seeds]
        return {"wait": draws / x["rate"], "note": "fine"}

    def told():
        run = corcfd.AskTell.gradient({"rate": 2}, journal=tmp_path / "run", **SLOW)
        asked = 0
        while trials := run.ask():
            for trial in trials:
                asked += 1
                run.tell(trial, {"wait": queue(trial.x, trial.seed)["wait"], "spare": 0})
        return run.result().value, asked

    together = corcfd.gradient(rows, {"rate": 2}, seeded=True, vectorized=True, **SLOW)
    spread = corcfd.gradient(queue, {"rate": 2}, seeded=True, workers=2, **SLOW)
    assert together.value == spread.value == direct.value
    assert [told(), told()] == [(direct.value, direct.evaluations), (direct.value, 0)]


def test_numbered_names_and_several_formulas():
    found = corcfd.jacobian(lambda x: (x[0] ** 2, x[1]), [3, 2], output=["y0 / y1", "x1 * y0"])
    assert found.value["y0 / y1"] == pytest.approx([3, -2.25], rel=1e-4)
    assert found.value["x1 * y0"] == pytest.approx([12, 9], rel=1e-4)
    assert corcfd.derivative(lambda x: x, 3, output="y0^2 + x0").value == pytest.approx(7)


def test_an_exact_name_wins():
    def model(x):
        return {"a": x, "b": 2 * x, "a-b": 5 * x}

    assert corcfd.derivative(model, 1, output="a-b", budget=50).value == pytest.approx(5)
    assert corcfd.derivative(model, 1, output="a - b", budget=50).value == pytest.approx(-1)


def test_a_slip_costs_one_evaluation():
    calls = []
    with pytest.raises(ValueError, match=r"Did you mean wait\?\n +sd\(wiat\)\n +\^\^\^\^"):
        corcfd.derivative(lambda x: calls.append(x) or {"wait": x}, 1, output="sd(wiat)")
    assert len(calls) == 1


@pytest.mark.parametrize("integrality", [["n"], "n", [True, False], np.eye(2)[0], {"n": True}])
def test_a_whole_number_comes_as_an_int(integrality):
    def model(x):
        return sum(range(x["n"])) + x["rate"]

    found = corcfd.gradient(model, {"n": 4, "rate": 0.5}, integrality=integrality, budget=100)
    assert found.value == pytest.approx({"n": (10 - 3) / 2, "rate": 1})


def test_a_lone_whole_number_and_wrong_ones():
    assert corcfd.derivative(math.factorial, 3, integrality=True, budget=20).value == 11
    with pytest.raises(ValueError, match="Did you mean agents"):
        corcfd.gradient(len, {"agents": 1}, integrality=["agent"])
    with pytest.raises(ValueError, match="1 entries for 2 parameters"):
        corcfd.gradient(len, [1, 2], integrality=[True])
    with pytest.raises(ValueError, match="no whole number"):
        corcfd.gradient(len, [1.5], integrality=True, bounds=[(1.2, 1.8)])
