"""The peers that differentiate. Each takes a problem in one parameter."""

from collections.abc import Callable
from functools import partial

import numdifftools
import numpy as np
import scipy.differentiate
from peer_problem import Array, Problem

# How many points each library evaluates at most, with its default steps.
NUMDIFFTOOLS_POINTS = 30
SCIPY_POINTS = 28


def averaged(problem: Problem, points: int) -> Callable[[Array], Array]:
    """The model's mean over an equal share of the budget, or NaN outside the bounds."""

    def mean(x: float) -> float:
        if not problem.low[0] < x < problem.high[0]:
            return np.nan
        return float(problem.sample(np.array([x]), problem.budget // points).mean())

    return lambda x: np.reshape([mean(value) for value in np.ravel(x)], np.shape(x))


def wide_step(problem: Problem) -> float:
    """A step that a user who knows of the noise might choose: a third of the parameter."""
    room = min(problem.start[0] - problem.low[0], problem.high[0] - problem.start[0])
    return float(min(problem.scale[0] / 3, 0.9 * room))


def numdifftools_default(problem: Problem) -> float:
    return float(numdifftools.Derivative(averaged(problem, NUMDIFFTOOLS_POINTS))(problem.start[0]))


def numdifftools_wide(problem: Problem) -> float:
    """One wide step, which switches its extrapolation off."""
    derivative = numdifftools.Derivative(averaged(problem, 2), step=wide_step(problem))
    return float(derivative(problem.start[0]))


def scipy_default(problem: Problem) -> float:
    function = averaged(problem, SCIPY_POINTS)
    return float(scipy.differentiate.derivative(function, problem.start[0]).df)


def scipy_wide(problem: Problem) -> float:
    """One fourth-order stencil at a wide step, since each refinement only adds noise."""
    function, step = averaged(problem, 5), wide_step(problem)
    settings = {"order": 4, "maxiter": 1, "initial_step": step}
    return float(scipy.differentiate.derivative(function, problem.start[0], **settings).df)


def cor_cfd(
    outputs: Callable[[Array, int], Array], x: float, pairs: int, seed: int, resamples: int
) -> float:
    """The paper's Algorithm 1 with K = 10 and r = 1. `outputs` gives a row for each point."""
    rng, count = np.random.default_rng(seed), pairs // 10
    folded = abs(rng.standard_normal(64))
    steps = folded[folded > 0.1][:10] * count**-0.1
    quotients = (outputs(x + steps, count) - outputs(x - steps, count)) / (2 * steps[:, None])

    picks = rng.integers(count, size=(10, resamples, count), dtype=np.int32)
    resampled = np.stack([row.take(p).mean(1) for row, p in zip(quotients, picks, strict=True)])
    spread = resampled.std(1)
    design = np.column_stack([np.ones(10), steps**2])
    fit = np.linalg.solve((design.T / spread**2) @ design, design.T / spread**2 @ resampled.mean(1))
    noise = np.mean((steps * spread) ** 2) * 2 * count**2 / (count - 1)
    best = (noise / (4 * pairs * fit[1] ** 2)) ** (1 / 6)
    recycled = steps / best * (quotients.mean(1) - design @ fit) + fit @ [1, best**2]
    return float(recycled.mean())


def numpy_cor_cfd(problem: Problem, resamples: int) -> float:
    def outputs(points: Array, count: int) -> Array:
        if points.min() <= problem.low[0] or points.max() >= problem.high[0]:
            return np.full((len(points), count), np.nan)
        return np.stack([problem.sample(point[None], count) for point in points])

    return cor_cfd(outputs, problem.start[0], problem.budget // 2, problem.seed, resamples)


PEERS: dict[str, Callable[[Problem], float]] = {
    "numdifftools": numdifftools_default,
    "numdifftools, wide step": numdifftools_wide,
    "scipy.differentiate": scipy_default,
    "scipy.differentiate, wide step": scipy_wide,
    "Cor-CFD in NumPy": partial(numpy_cor_cfd, resamples=100),
}
