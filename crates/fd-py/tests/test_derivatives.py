"""Each kind of derivative, and each method, against closed forms."""

import math

import numpy as np
import pytest
from models import (
    BOWL_GRADIENT_AT_ORIGIN,
    BOWL_HESSIAN,
    Recorded,
    assert_covers,
    assert_same,
    bowl,
    normal,
    wave,
)

import corcfd

SEEDED = {"seeded": True, "seed": 1}


def test_first_and_second_derivatives_are_floats():
    model = Recorded(wave)
    first = corcfd.derivative(model, 1, **SEEDED)
    assert_covers(first, math.cos(1), widest=0.01)
    assert {type(first.value), type(first.std_error), type(first.low)} == {float}
    assert {(type(x), type(seed)) for x, seed in model.calls} == {(float, int)}
    assert first.evaluations == len(model.calls) <= 1000
    assert_covers(corcfd.derivative(wave, 1, order=2, **SEEDED), -math.sin(1), widest=0.05)


def test_an_unseeded_model_gets_no_seed():
    rng = np.random.default_rng(1)
    slope = corcfd.derivative(lambda x: x**3 + 0.1 * rng.normal(), 2.0, seed=1)
    assert_covers(slope, 12.0, widest=0.3)


def test_gradient_hessian_and_direction():
    assert_covers(corcfd.gradient(bowl, [0, 0], **SEEDED), BOWL_GRADIENT_AT_ORIGIN, widest=0.01)
    assert_covers(corcfd.hessian(bowl, [0, 0], **SEEDED), BOWL_HESSIAN, widest=0.01)
    assert_covers(corcfd.directional_derivative(bowl, [0, 0], [5, -2], **SEEDED), -14.0, 0.01)


@pytest.mark.parametrize("container", [list, tuple, np.array])
def test_a_jacobian_has_a_row_for_each_output(container):
    def model(x, seed):
        return container([x[0] * x[1], x[0] * (1 + 0.01 * normal(seed)), np.float32(7)])

    assert_covers(corcfd.jacobian(model, [2, 3], **SEEDED), [[3, 2], [1, 0], [0, 0]], widest=0.01)


def test_the_jacobian_of_one_output_has_one_row():
    assert_covers(corcfd.jacobian(bowl, [0, 0], **SEEDED), [BOWL_GRADIENT_AT_ORIGIN], widest=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "cor-cfd"},
        {"method": "Cor_CFD", "perturbations": 5, "pilot_fraction": 0.5, "resamples": 50},
        {"method": "cor-cfd", "scale": [0.5, 2], "weighted": False},
        {"method": "boot-cfd", "scale": 0.5},
        {"method": "em-cfd", "pilot_fraction": 0.2},
        {"method": "tra-cfd", "step": 0.5},
        {"method": "tra-cfd", "bias_constant": 2, "noise": 0.1},
        {"method": "opt-cfd", "bias_constant": [1, 2], "noise": 0.1},
    ],
)
def test_the_papers_methods(settings):
    gradient = corcfd.gradient(bowl, [0, 0], **settings, **SEEDED)
    assert_covers(gradient, BOWL_GRADIENT_AT_ORIGIN, widest=0.5)
    assert 1900 < gradient.evaluations <= 2000


@pytest.mark.parametrize(
    ("method", "setting"),
    [
        ("cor-cfd", {"perturbations": 4}),
        ("cor-cfd", {"pilot_fraction": 0.5}),
        ("cor-cfd", {"resamples": 20}),
        ("cor-cfd", {"scale": 0.1}),
        ("cor-cfd", {"weighted": False}),
        ("boot-cfd", {"pilot_fraction": 0.5}),
        ("em-cfd", {"pilot_fraction": 0.5}),
        ("em-cfd", {"scale": 0.1}),
        ("tra-cfd", {"bias_constant": 9}),
        ("tra-cfd", {"noise": 9}),
    ],
)
def test_each_setting_reaches_its_method(method, setting):
    plain = corcfd.derivative(wave, 1, method=method, **SEEDED)
    assert corcfd.derivative(wave, 1, method=method, **setting, **SEEDED).value != plain.value


def test_a_fixed_step_gives_the_textbook_quotient():
    slope = corcfd.derivative(lambda x: x**3, 2, method="tra-cfd", step=0.5, budget=10)
    assert slope.value == pytest.approx(12 + 0.5**2)


def test_the_ideal_baseline_takes_the_optimal_step():
    model = Recorded(wave)
    corcfd.derivative(model, 0, method="opt-cfd", bias_constant=2, noise=3, budget=200, **SEEDED)
    # The paper's h = (σ² / (4nB²))^(1/6), with n = 100 pairs.
    assert max(x for x, _ in model.calls) == pytest.approx((9 / (4 * 100 * 4)) ** (1 / 6))


def test_a_drawn_seed_repeats_the_run():
    first = corcfd.gradient(bowl, [0, 0], seeded=True)
    assert_same(corcfd.gradient(bowl, [0, 0], seeded=True, seed=first.seed), first)
    assert corcfd.gradient(bowl, [0, 0], seeded=True).seed != first.seed


@pytest.mark.parametrize("share", [None, True, False])
def test_seeds_are_shared_unless_that_is_switched_off(share):
    model = Recorded(wave)
    corcfd.derivative(model, 1, common_random_numbers=share, **SEEDED)
    seeds = [seed for _, seed in model.calls]
    assert (len(set(seeds)) == len(seeds)) == (share is False)
    assert min(seeds) >= 1 and max(seeds) < 2**31


def test_level_and_tolerance():
    def run(**options):
        return corcfd.derivative(wave, 1, budget=20_000, **options, **SEEDED)

    usual, wide, early = run(), run(level=0.999), run(tolerance=0.01)
    assert (usual.level, wide.level) == (0.95, 0.999)
    assert wide.high - wide.low > 1.3 * (usual.high - usual.low)
    assert early.evaluations < 2000 and early.high - early.low <= 0.02


@pytest.mark.parametrize("args", [(3.0,), 3.0])
def test_args_follow_the_seed(args):
    seeded = corcfd.derivative(lambda x, seed, a: a * x, 1, args=args, **SEEDED)
    plain = corcfd.gradient(lambda x, a: a * x[0], [1], args=args)
    assert (seeded.value, plain.value[0]) == pytest.approx((3, 3))


@pytest.mark.parametrize("failure", [math.nan, math.inf, [math.nan, math.nan]])
def test_failures_are_counted_and_worked_around(failure):
    def flaky(x, seed):
        return failure if seed % 10 == 0 else [bowl(x, seed), x[0]]

    model = Recorded(flaky)
    jacobian = corcfd.jacobian(model, [0, 0], **SEEDED)
    assert_covers(jacobian, [BOWL_GRADIENT_AT_ORIGIN, [1, 0]], widest=0.01)
    assert jacobian.failures == sum(seed % 10 == 0 for _, seed in model.calls) > 0
    assert any("failed" in warning for warning in jacobian.warnings)


@pytest.mark.parametrize("front", [corcfd.gradient, corcfd.jacobian, corcfd.minimize])
def test_a_model_that_always_fails_gives_no_answer(front):
    with pytest.raises(RuntimeError, match="evaluations failed"):
        front(lambda x: math.nan, [1.0])


def test_the_result_has_the_outputs_own_mean() -> None:
    """Each mean may miss by twice its half-width: a false alarm in about one run of 3,000."""

    def square(x: float, seed: int) -> float:
        return x * x * np.random.default_rng(seed).exponential()

    slope = corcfd.derivative(square, 3.0, seeded=True, seed=1)
    assert abs(slope.mean - 9) < slope.mean_high - slope.mean_low < 3
    both = corcfd.jacobian(lambda x, s: [square(x[0], s), x[1]], [3.0, 5.0], seeded=True, seed=1)
    assert np.all(np.abs(both.mean - [9, 5]) <= both.mean_high - both.mean_low + 1e-12)
    assert np.isnan(corcfd.derivative(square, 3.0, seeded=True, seed=1, method="cor-cfd").mean)


def test_a_hessian_too_large_for_memory_is_refused_before_any_run():
    with pytest.raises(ValueError, match="at most 1,000"):
        corcfd.hessian(lambda x: 1 / 0, [1.0] * 3000)
