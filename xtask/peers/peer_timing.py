"""Times the peers and the corcfd package on cheap Python models, and prints seconds as JSON."""

import json
import math
import random
import statistics
import sys
import time
import warnings
from collections.abc import Callable

import numdifftools
import numpy as np
import peer_derivatives
import peer_optimizers
from peer_problem import Array, Problem, Scaled

import corcfd

# Each column's dimension and budget.
SIZES = [(10, 250), (10, 2_000), (10, 20_000), (100, 20_000)]

# A peer sits out larger budgets, where its own arithmetic would take minutes.
LARGEST = {
    "corcfd": 20_000,
    "pycma": 20_000,
    "NEWUOA": 2_000,
    "Py-BOBYQA": 250,
    "SPSA": 20_000,
    "ASTRO-DF": 20_000,
}


def seconds(works: dict[str, Callable[[int], object]], runs: int) -> dict[str, float]:
    """Each work's median time over different seeds.

    The works take turns of five runs, so that a drift in the machine's speed meets all alike.
    """
    times: dict[str, list[float]] = {name: [] for name in works}
    for first in range(0, runs, 5):
        for name, work in works.items():
            for seed in range(first, first + 5):
                started = time.perf_counter()
                work(seed)
                times[name].append(time.perf_counter() - started)
    return {name: statistics.median(own) for name, own in times.items()}


def derivative_times() -> dict[str, float]:
    def model(x: float) -> float:
        return 10 * math.sin(x) + random.gauss()

    def averaged(x: float) -> float:
        count, x = 2_000 // peer_derivatives.NUMDIFFTOOLS_POINTS, float(x)
        return sum([model(x) for _ in range(count)]) / count

    works: dict[str, Callable[[int], object]] = {
        "corcfd": lambda seed: corcfd.derivative(model, 0.5, budget=2_000, seed=seed),
        "numdifftools": lambda _: numdifftools.Derivative(averaged)(0.5),
    }
    return seconds(works, 500)


def take_turns() -> None:
    """For each line of input, prints the time of NumPy's Cor-CFD. Ours is timed in between."""

    def polynomial(x: Array, count: int) -> Array:
        mean = 1 + x * (-6 + x * (6 + x * (-2.5 + 0.1 * x * x)))
        outputs: Array = mean[:, None] + rng.standard_normal((len(x), count))
        return outputs

    def work(seed: int) -> float:
        return peer_derivatives.cor_cfd(polynomial, 0.0, 1_000, seed, 1_000)

    rng = np.random.default_rng(0)
    for _ in sys.stdin:
        print(seconds({"NumPy": work}, 5)["NumPy"], flush=True)


def own_time(name: str, dimension: int, budget: int, seed: int) -> float:
    """An optimiser's time for each evaluation, less the time inside the model."""
    inside, rng = 0.0, np.random.default_rng(seed)

    def simulate(x: Array, count: int) -> Array:
        outputs: Array = np.square(x.cumsum()).sum() + rng.standard_normal(count)
        return outputs

    class Timed(Scaled):
        def __call__(self, u: Array, count: int = 1) -> float:
            nonlocal inside
            started = time.perf_counter()
            value = super().__call__(u, count)
            inside += time.perf_counter() - started
            return value

    limit = np.full(dimension, np.inf)
    model = Timed(Problem(simulate, np.ones(dimension), -limit, limit, budget, seed))
    started = time.perf_counter()
    if name == "corcfd":
        corcfd.minimize(model, model.origin, budget=budget, seed=seed)
    else:
        (peer_optimizers.PEERS | {"pycma": peer_optimizers.pycma})[name](model)
    return (time.perf_counter() - started - inside) / model.problem.used


def main() -> None:
    warnings.simplefilter("ignore")
    times = derivative_times()
    for dimension, budget in SIZES:
        for name in (name for name, largest in LARGEST.items() if budget <= largest):
            runs = [own_time(name, dimension, budget, seed) for seed in range(5)]
            times[f"{name}, {dimension}, {budget}"] = statistics.median(runs)
    print(json.dumps(times))


if __name__ == "__main__":
    if "--turns" in sys.argv:
        take_turns()
    else:
        main()
