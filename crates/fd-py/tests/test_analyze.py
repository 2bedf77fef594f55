"""Derivatives from evaluations that were already made."""

import math

import numpy as np
import pandas as pd
import pytest
from models import BOWL_GRADIENT_AT_ORIGIN, assert_covers, assert_same, bowl, normal

import corcfd

RNG = np.random.default_rng(1)
POINTS, SEEDS = RNG.uniform(-1, 1, (400, 2)), RNG.integers(1, 2**31, 400)
VALUES = bowl(POINTS, SEEDS)


def test_a_gradient_from_scattered_points():
    gradient = corcfd.analyze(POINTS, VALUES, [0, 0])
    assert_covers(gradient, BOWL_GRADIENT_AT_ORIGIN, widest=0.2)
    assert (gradient.evaluations, gradient.failures) == (400, 0)
    assert np.all(corcfd.analyze(POINTS, VALUES, [0, 0], level=0.5).high < gradient.high)


@pytest.mark.parametrize("form", [np.ndarray.tolist, np.asfortranarray, pd.DataFrame])
def test_a_table_may_come_in_any_form(form):
    plain = corcfd.analyze(POINTS, VALUES, [0, 0])
    assert_same(corcfd.analyze(form(POINTS), form(VALUES), (0, 0)), plain)


def test_one_parameter_gives_floats_and_failures_are_counted():
    x = POINTS[:, 0]
    slope = corcfd.analyze(x, np.where(SEEDS % 7, np.exp(x) + 0.01 * normal(SEEDS), math.nan), 0)
    assert_covers(slope, 1.0, widest=0.05)
    assert isinstance(slope.value, float) and slope.failures == np.sum(SEEDS % 7 == 0)
    assert slope.plot().has_data()


@pytest.mark.parametrize("label", [int, str, lambda seed: -float(seed)])
def test_shared_seeds_cancel_their_noise(label):
    x, seeds = np.tile([-1, -0.5, 0, 0.5, 1], 20), np.repeat(SEEDS[:20], 5)
    values = 2 * x + (5 + 0.01 * x) * normal(seeds)
    assert_covers(corcfd.analyze(x, values, 0, seeds=list(map(label, seeds))), 2.0, widest=0.05)


@pytest.mark.parametrize(
    ("points", "values", "seeds", "words"),
    [
        (POINTS.T, VALUES, None, r"needs \(400, 2\)"),
        (POINTS[:, 0], VALUES, None, r"needs \(400, 2\)"),
        (POINTS, POINTS, None, "one number for each point"),
        (POINTS, VALUES, [1, 2], "seeds has the shape"),
        (POINTS[:1], VALUES[:1], None, "rows"),
        (POINTS[:0], VALUES[:0], None, "rows"),
        (POINTS * math.nan, VALUES, None, "finite"),
    ],
)
def test_a_wrong_table_is_refused(points, values, seeds, words):
    with pytest.raises(ValueError, match=words):
        corcfd.analyze(points, values, [0, 0], seeds=seeds)
