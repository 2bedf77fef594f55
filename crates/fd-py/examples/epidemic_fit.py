"""Finds the rates of an epidemic on a network from its mean curve, with EoN's simulator.

The data are the mean number of the ill in 1,000 outbreaks at known rates. A single outbreak is far
noisier than that mean, and the fit may simulate only 1,000 of them in all.
"""

import sys

import EoN
import networkx
import numpy as np
from numpy.typing import NDArray

import corcfd

Floats = NDArray[np.float64]

NETWORK = networkx.gnm_random_graph(500, 1500, seed=1)
FIRST_ILL = list(range(25))
DAYS = np.arange(2.0, 32.0, 2.0)
TRUTH, START = (0.1, 0.2), (0.2, 0.1)


def outbreak(rates: Floats, seed: int) -> Floats:
    """The ill on each of the days, in one outbreak at the rates (transmission, recovery)."""
    rng = np.random.default_rng(seed)
    times, _, ill, _ = EoN.fast_SIR(NETWORK, *rates, FIRST_ILL, tmax=DAYS[-1], rng=rng)
    return np.asarray(ill[np.searchsorted(times, DAYS, side="right") - 1], float)


def main(seeds: list[int]) -> None:
    seen = np.array([outbreak(np.array(TRUTH), seed) for seed in range(1000)])
    # The days of one outbreak are strongly correlated, so the errors of their means are too.
    data, covariance = seen.mean(axis=0), np.cov(seen.T) / len(seen)
    for seed in seeds:
        found = corcfd.fit(
            outbreak,
            START,
            data,
            covariance,
            bounds=[(0.01, 1)] * 2,
            budget=1000,
            seeded=True,
            seed=seed,
        )
        print(found)


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [1])
