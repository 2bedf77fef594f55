"""Prints DFO-LS's own seconds for each evaluation: `peer_fit.py PARAMETERS OUTPUTS BUDGET`."""

import statistics
import sys
import time
import warnings

import dfols
import numpy as np
from peer_problem import Array


def own_time(parameters: int, outputs: int, budget: int, seed: int) -> float:
    """On the curve of `bench/fit/cost.rs`, less the time inside the model."""
    rng, orders = np.random.default_rng(seed), np.arange(parameters)
    terms = np.cos(np.outer(np.pi * (np.arange(outputs) + 0.5) / outputs, orders)) / (orders + 1)
    data = np.exp(terms.sum(axis=1)) + rng.normal(0, 0.1, outputs)
    inside, calls = 0.0, 0

    def residuals(x: Array) -> Array:
        nonlocal inside, calls
        started = time.perf_counter()
        gaps: Array = np.exp(terms @ x) + rng.normal(0, 0.1, outputs) - data
        inside, calls = inside + time.perf_counter() - started, calls + 1
        return gaps

    started = time.perf_counter()
    dfols.solve(residuals, np.full(parameters, 0.5), maxfun=budget, objfun_has_noise=True)
    return (time.perf_counter() - started - inside) / calls


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parameters, outputs, budget = map(int, sys.argv[1:])
    print(statistics.median(own_time(parameters, outputs, budget, seed) for seed in range(3)))
