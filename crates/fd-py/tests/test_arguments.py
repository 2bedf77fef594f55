"""Arguments as people pass them, and clear errors for the wrong ones."""

import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from models import Recorded, assert_same, bowl, wave
from scipy.optimize import Bounds

import corcfd

QUICK = {"seeded": True, "seed": 1, "budget": 200}


@pytest.mark.parametrize(
    "x",
    [
        (1, 2),
        range(1, 3),
        np.array([1, 2]),
        np.array([1, 2], dtype=np.float32),
        np.array([1, 2], dtype=">f8"),
        np.array([2.0, 0.0, 1.0])[::-2],
        [np.int8(1), np.array(2.0)],
        [Fraction(1), Decimal(2)],
    ],
)
def test_a_point_may_come_in_any_form(x):
    assert_same(corcfd.gradient(bowl, x, **QUICK), corcfd.gradient(bowl, [1.0, 2.0], **QUICK))


@pytest.mark.parametrize("x", [1, np.float32(1), np.int64(1), np.array(1)])
def test_a_number_may_come_in_any_form(x):
    assert_same(corcfd.derivative(wave, x, **QUICK), corcfd.derivative(wave, 1.0, **QUICK))
    assert corcfd.minimize(lambda x: (x[0] - 3) ** 2, x).x == pytest.approx([3], abs=1e-3)


def test_counts_may_be_floats_or_numpy_integers_and_none_is_the_default():
    loose = corcfd.derivative(wave, 1, budget=2e2, seed=np.int32(1), seeded=np.True_, level=None)
    assert_same(loose, corcfd.derivative(wave, 1, **QUICK))


@pytest.mark.parametrize(
    "bounds",
    [
        [(0, None), (None, 2)],
        ([0, math.inf], [-math.inf, 2]),
        np.array([[0, np.inf], [-np.inf, 2]]),
        zip([0, None], [None, 2], strict=True),
        Bounds([0, -np.inf], [np.inf, 2]),
        Bounds(0, 2),
    ],
)
def test_bounds_in_any_form_are_kept(bounds):
    model = Recorded(bowl)
    gradient = corcfd.gradient(model, [0, 2], bounds=bounds, **QUICK)
    assert all(x[0] >= 0 and x[1] <= 2 for x, _ in model.calls)
    assert gradient.value == pytest.approx([2, 15], abs=0.05)


@pytest.mark.parametrize("bounds", [(0, 1), [None, 1], [(0, 1)], np.array([0, 1]), Bounds(0, 1)])
def test_one_parameter_takes_one_pair(bounds):
    model = Recorded(wave)
    corcfd.derivative(model, 1, bounds=bounds, **QUICK)
    assert max(x for x, _ in model.calls) == 1


@pytest.mark.parametrize("method", ["adaptive", "cor-cfd"])
def test_a_fixed_parameter_takes_no_budget(method):
    gradient = corcfd.gradient(bowl, [0, 2], bounds=[None, (2, 2)], seeded=True, method=method)
    assert 900 < gradient.evaluations <= 1000 and "fixed" in " ".join(gradient.warnings)


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.hessian, corcfd.minimize])
@pytest.mark.parametrize(
    ("x", "options", "error", "words"),
    [
        ([], {}, ValueError, "no parameters"),
        ([[1, 2]], {}, ValueError, r"shape \(1, 2\)"),
        ([1, [2, 3]], {}, TypeError, "real numbers"),
        (["1", "2"], {}, TypeError, "real numbers"),
        ([1, None], {}, TypeError, "real numbers"),
        ([1, 2j], {}, TypeError, "real numbers"),
        ([1, math.nan], {}, ValueError, "finite"),
        ([1, 2], {"budget": 1}, ValueError, "least that works"),
        ([1, 2], {"budget": -5}, ValueError, "budget is -5"),
        ([1, 2], {"budget": 100.5}, ValueError, "whole number"),
        ([1, 2], {"budget": math.inf}, ValueError, "whole number"),
        ([1, 2], {"budget": "100"}, TypeError, "budget must be"),
        ([1, 2], {"budgets": 100}, TypeError, "Did you mean budget"),
        ([1, 2], {"vectorised": True}, TypeError, "Did you mean vectorized"),
        ([1, 2], {"seed": -1}, ValueError, "seed is -1"),
        ([1, 2], {"seed": True}, TypeError, "seed must be"),
        ([1, 2], {"seeded": 42}, TypeError, "True or False"),
        ([1, 2], {"level": 95}, ValueError, "between 0 and 1"),
        ([1, 2], {"tolerance": 0}, ValueError, "tolerance"),
        ([1, 2], {"method": "newton"}, ValueError, "choose from 'adaptive'"),
        ([1, 2], {"method": 3}, TypeError, "must be a name"),
        ([1, 2], {"perturbations": 5}, ValueError, "no setting of the method 'adaptive'"),
        ([1, 2], {"bounds": (0, 5)}, TypeError, "pair for each parameter"),
        ([1, 2], {"bounds": [(0, 5)]}, ValueError, "1 pairs of bounds for 2"),
        ([1, 2], {"bounds": [(0, 5, 6)] * 2}, ValueError, "is not one"),
        ([1, 2], {"bounds": [(5, 0)] * 2}, ValueError, "lower limit first"),
        ([1, 2], {"bounds": [(0, 1)] * 2}, ValueError, "outside its bounds"),
        ([1, 2], {"bounds": [("0", 5)] * 2}, TypeError, "lower bound"),
        ([1, 2], {"common_random_numbers": True}, ValueError, "seeded=True"),
        ([1, 2], {"workers": 0}, ValueError, "workers is 0"),
        ([1, 2], {"workers": 1.5}, TypeError, "workers must be"),
        ([1, 2], {"executor": 4}, TypeError, "Executor"),
        ([1, 2], {"executor": ThreadPoolExecutor}, TypeError, "Executor"),
        ([1, 2], {"executor": ThreadPoolExecutor(), "workers": 2}, ValueError, "not both"),
        ([1, 2], {"journal": True}, TypeError, "must be a path"),
    ],
)
def test_a_wrong_call_is_refused_before_any_evaluation(front, x, options, error, words):
    model = Recorded(np.sum)
    with pytest.raises(error, match=words):
        front(model, x, **options)
    assert not model.calls


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: corcfd.derivative(3.0, 1), TypeError, "must be a function"),
        (lambda: corcfd.derivative(abs, [1, 2]), TypeError, "corcfd.gradient"),
        (lambda: corcfd.derivative(abs, 1, order=3), ValueError, "1 or 2"),
        (lambda: corcfd.derivative(abs, 1, order=2, method="cor-cfd"), ValueError, "'adaptive'"),
        (lambda: corcfd.derivative(abs, 1, method="opt-cfd"), ValueError, "bias_constant and"),
        (lambda: corcfd.derivative(abs, 1, method="tra-cfd", noise=-1), ValueError, "negative"),
        (lambda: corcfd.gradient(sum, [1], method="cor-cfd", scale=[1, 2]), ValueError, "2 scales"),
        (lambda: corcfd.gradient(sum, [1], method="cor-cfd", perturbations=1), ValueError, "is 1"),
        (lambda: corcfd.directional_derivative(sum, [1, 2], [1]), ValueError, "direction"),
        (lambda: corcfd.minimize(sum, [1], callback=3), TypeError, "callback"),
        (lambda: corcfd.minimize(sum, [1], method="spsa", gains=1), ValueError, r"\(a, c\)"),
    ],
)
def test_wrong_calls_of_one_function(call, error, words):
    with pytest.raises(error, match=words):
        call()
