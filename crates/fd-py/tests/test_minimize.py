"""The optimiser, by itself and through SciPy."""

import sys

import numpy as np
import pytest
import scipy.optimize
from models import BOWL_OPTIMUM, Recorded, bowl, normal

import corcfd

SEEDED = {"seeded": True, "seed": 1}


def test_it_finds_the_optimum_and_reports_the_run():
    model = Recorded(bowl)
    best = corcfd.minimize(model, [0, 0], **SEEDED)
    assert best.x == pytest.approx(BOWL_OPTIMUM, abs=0.02)
    # Four standard errors: a false alarm once in 5,000 seeds.
    assert abs(best.fun - 3) < 4 * best.fun_std_error < 0.2
    assert best.low < best.fun < best.high
    assert best.success and best.message and best.failures == 0
    assert best.nfev == len(model.calls) <= 2000
    assert list(best.history[0].x) == [0, 0] and best.history[-1].nit == best.nit > 0


def test_maximize_reports_the_models_own_sign():
    best = corcfd.minimize(lambda x, seed: -bowl(x, seed), [0, 0], maximize=True, **SEEDED)
    assert [*best.x, best.fun] == pytest.approx([*BOWL_OPTIMUM, -3], abs=0.1)


def test_a_tolerance_stops_it_early():
    assert corcfd.minimize(bowl, [0, 0], budget=10**5, tolerance=0.01, **SEEDED).nfev < 10**4


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "cor-cfd"},
        {"method": "cor-cfd", "noise": 0.1, "memory": 3, "perturbations": 10, "scale": 0.5},
        {"method": "tra-cfd", "step": 1.0, "noise": 0.1},
        {"method": "spsa", "gains": (0.1, 1)},
        {"method": "kiefer-wolfowitz", "gains": [0.5, 1]},
    ],
)
def test_the_papers_methods(settings):
    best = corcfd.minimize(bowl, [0, 0], budget=4000, **settings, **SEEDED)
    assert best.x == pytest.approx(BOWL_OPTIMUM, abs=0.3)


def by_scipy(function, x0, *, callback=None, **options):
    return scipy.optimize.minimize(
        function, x0, method=corcfd.scipy_method, callback=callback, options=options
    )


both_fronts = pytest.mark.parametrize("front", [corcfd.minimize, by_scipy])


@both_fronts
def test_a_callback_gets_each_iterations_point(front):
    seen = []
    best = front(bowl, [0, 0], callback=seen.append, **SEEDED)
    assert len(seen) == best.nit and list(seen[-1]) == list(best.x)


@both_fronts
def test_a_callback_can_ask_for_the_iteration_and_stop(front):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result)
        if intermediate_result.nit == 2:
            raise StopIteration

    best = front(bowl, [0, 0], callback=callback, **SEEDED)
    assert (best.nit, best.success) == (2, False)
    assert list(seen[1].x) == list(best.x) and seen[0].nfev < seen[1].nfev and seen[1].fun < 9
    assert isinstance(seen[0], corcfd.Iteration if front is corcfd.minimize else dict)


def test_only_true_stops_it():
    assert corcfd.minimize(bowl, [0, 0], callback=lambda x: x[0] < 99, **SEEDED).nit == 1
    assert corcfd.minimize(bowl, [0, 0], callback=lambda x: x, **SEEDED).success


@both_fronts
def test_a_callbacks_exception_reaches_the_caller(front):
    with pytest.raises(ZeroDivisionError):
        front(bowl, [0, 0], callback=lambda x: 1 / 0, **SEEDED)


@pytest.mark.parametrize("bounds", [[(None, 2), (0, 9)], scipy.optimize.Bounds(0, [2, np.inf])])
def test_scipy_honours_args_bounds_and_budget(bounds):
    model = Recorded(lambda x, seed, centre: np.sum((x - centre) ** 2) + normal(seed))
    best = scipy.optimize.minimize(
        model,
        [1, 1],
        args=(np.array([5, 4]),),
        method=corcfd.scipy_method,
        bounds=bounds,
        options={"maxfev": 300, **SEEDED},
    )
    assert isinstance(best, scipy.optimize.OptimizeResult)
    assert best.x == pytest.approx([2, 4], abs=0.01)
    assert (best.success, best.status) == (True, 0) and best.nfev == len(model.calls) <= 300
    assert len(repr(best)) < 1000
    assert max(x[0] for x, *_ in model.calls) <= 2


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"jac": True}, ValueError, "leave out jac=True"),
        ({"options": {"maxiter": 5}}, TypeError, "give budget"),
        ({"tol": -1}, ValueError, "tolerance"),
    ],
)
def test_scipy_refuses_what_cannot_be_honoured(arguments, error, words):
    with pytest.raises(error, match=words):
        scipy.optimize.minimize(np.sum, [0, 0], method=corcfd.scipy_method, **arguments)


def test_scipy_warns_of_an_unused_gradient():
    with pytest.warns(RuntimeWarning, match="does not use jac"):
        scipy.optimize.minimize(lambda x: x @ x, [1], jac=np.sign, method=corcfd.scipy_method)


def test_basinhopping_may_start_a_search_outside_the_bounds():
    model = Recorded(lambda x: (x[0] - 3) ** 2)
    local = {"method": corcfd.scipy_method, "bounds": [(0, 1)], "options": {"budget": 100}}
    best = scipy.optimize.basinhopping(model, [9], 3, stepsize=5, minimizer_kwargs=local, rng=1)
    assert best.x == pytest.approx([1]) and all(0 <= x[0] <= 1 for (x,) in model.calls)


@pytest.mark.parametrize(
    ("arguments", "least"),
    [({}, 3), ({"bracket": (1, 2, 9)}, 3), ({"bounds": (4, 9)}, 4), ({"bounds": (4, None)}, 4)],
)
def test_minimize_scalar(arguments, least):
    model = Recorded(lambda x, centre: (x - centre) ** 2)
    best = scipy.optimize.minimize_scalar(model, args=(3,), method=corcfd.scipy_method, **arguments)
    assert np.shape(best.x) == () and best.x == pytest.approx(least, abs=1e-3)
    assert {type(x) for x, _ in model.calls} == {float}


def test_disp_shows_a_bar_only_where_tqdm_is_installed(monkeypatch, capsys):
    shown = by_scipy(bowl, [0, 0], disp=True, **SEEDED)
    assert "evaluations" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm", None)
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    assert by_scipy(bowl, [0, 0], disp=True, **SEEDED).fun == shown.fun


def test_an_option_of_another_method_only_gets_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="Unknown solver options: xtol"):
        best = scipy.optimize.minimize(
            lambda x: (x[0] - 3) ** 2, [0], method=corcfd.scipy_method, options={"xtol": 1e-3}
        )
    assert best.x == pytest.approx([3], abs=1e-3)
