"""What a peer is given: a simulator with a hard budget, a start, bounds and a seed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Spent(Exception):
    """The peer asked for more evaluations than the budget has left."""


@dataclass
class Problem:
    simulate: Callable[[Array, int], Array]
    start: Array
    low: Array
    high: Array
    budget: int
    seed: int
    # One output on the given seed, where the race lets a peer share seeds between points.
    simulate_on_seed: Callable[[Array, int], float] | None = None
    used: int = 0

    @property
    def left(self) -> int:
        return self.budget - self.used

    @property
    def scale(self) -> Array:
        """The size of each parameter, as far as the start and the bounds tell."""
        size: Array = np.minimum(np.where(self.start, abs(self.start), 1), self.high - self.low)
        return size

    def sample(self, x: Array, count: int) -> Array:
        if count > self.left:
            raise Spent
        self.used += count
        return self.simulate(x, count)


class Scaled:
    """The problem in parameters of size 1 that start at 0, as the optimisers' docs all advise.

    A point outside the bounds is moved onto them, and a failure reads as the worst output so far.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.scale, self.worst = problem, problem.scale, -np.inf
        self.low = (problem.low - problem.start) / self.scale
        self.high = (problem.high - problem.start) / self.scale
        self.origin = np.zeros(len(self.scale))
        self.bounded = bool(np.isfinite([self.low, self.high]).any())

    def point(self, u: Array) -> Array:
        x: Array = self.problem.start + self.scale * u
        return x.clip(self.problem.low, self.problem.high) if self.bounded else x

    def __call__(self, u: Array, count: int = 1) -> float:
        outputs = self.problem.sample(self.point(u), count)
        mean = float(outputs[0] if count == 1 else outputs.mean())
        if not abs(mean) < np.inf:
            return max(self.worst, 0.0)
        self.worst = max(self.worst, mean)
        return mean
