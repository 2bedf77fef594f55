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
