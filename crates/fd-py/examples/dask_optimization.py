"""Finds the best stock of three products, with the simulations spread over a Dask cluster.

The cluster here is local. For one of many machines, give `Client` its scheduler's address.
"""

import numpy as np
from dask.distributed import Client
from numpy.typing import NDArray

import corcfd

PRICES, COSTS = np.array([9.0, 20.0, 4.0]), np.array([5.0, 6.0, 1.0])
MEAN_DEMANDS = np.array([100.0, 15.0, 400.0])
DAYS = 250


def daily_profit(stock: NDArray[np.float64], seed: int) -> float:
    """The mean over a year. The shelves are filled each morning, and what is left is lost."""
    demands = np.random.default_rng(seed).exponential(MEAN_DEMANDS, (DAYS, len(stock)))
    return float(np.minimum(stock, demands).mean(axis=0) @ PRICES - stock @ COSTS)


def exact_profit(stock: NDArray[np.float64]) -> float:
    return float(MEAN_DEMANDS * (1 - np.exp(-stock / MEAN_DEMANDS)) @ PRICES - stock @ COSTS)


def main() -> None:
    with Client(n_workers=2, host="127.0.0.1", dashboard_address=None) as client:
        best = corcfd.minimize(
            daily_profit,
            [50, 50, 50],
            maximize=True,
            bounds=[(0, None)] * 3,
            budget=3000,
            seeded=True,
            seed=1,
            executor=client.get_executor(),
        )
    print(best)

    for name, stock in [("found", best.x), ("optimal", MEAN_DEMANDS * np.log(PRICES / COSTS))]:
        print(f"{name} stock {stock.round(1)}: its exact profit is {exact_profit(stock):.1f}")


if __name__ == "__main__":
    main()
