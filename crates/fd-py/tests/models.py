"""Models and checks that the tests share. Workers can import them from here."""

import dataclasses
import math
import time

import numpy as np
from scipy.special import ndtri


def normal(seed):
    """A standard normal draw that depends on the seed alone. It takes arrays too."""
    return ndtri(seed / 2**31)


def wave(x, seed):
    """Its mean is sin x."""
    return math.sin(x) + 0.01 * (1 + x * x) * normal(seed)


def bowl(x, seed):
    """Its mean is 3 + (a - 1)² + 2(b + 2)² + (a - 1)(b + 2). It takes rows too, with equal bits."""
    a, b = x[..., 0] - 1, x[..., 1] + 2
    return 3 + a * a + 2 * b * b + a * b + 0.1 * (1 + 0.1 * a) * normal(seed)


BOWL_GRADIENT_AT_ORIGIN = [0.0, 7.0]
BOWL_HESSIAN = [[2.0, 1.0], [1.0, 4.0]]
BOWL_OPTIMUM = [1.0, -2.0]


TIMES = np.linspace(0.5, 6, 12)


def decay(x, seed):
    """Its mean is a curve, x[0] exp(-x[1] t), and each point has normal noise of 0.3."""
    return x[0] * np.exp(-x[1] * TIMES) + np.random.default_rng(seed).normal(0, 0.3, len(TIMES))


def slow_bowl(x, seed, seconds):
    time.sleep(seconds)
    return bowl(x, seed)


class Recorded:
    """A model that keeps the arguments of its calls."""

    def __init__(self, function):
        self.function, self.calls = function, []

    def __call__(self, *arguments):
        self.calls.append(arguments)
        return self.function(*arguments)


def assert_covers(estimate, truth, widest):
    """The truth is within twice the interval's half-width, which is at most `widest`.

    For an honest 95% interval, that raises a false alarm once in 10,000 entries.
    """
    reach = np.asarray(estimate.high - estimate.low) / 2
    assert np.shape(estimate.value) == np.shape(truth)
    assert np.all(np.abs(estimate.value - np.asarray(truth)) <= 2 * reach + 1e-9), estimate
    assert np.all(reach <= widest), estimate


def assert_same(first, second):
    """Two results are equal, bit for bit."""
    np.testing.assert_equal(dataclasses.asdict(first), dataclasses.asdict(second))
