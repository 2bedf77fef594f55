"""How a SimPy repair shop's outputs respond to its rates, beside the exact slopes.

Five machines break down at random, and one mechanic repairs them in turn. The outputs are the mean
number of machines that are down, and the share of the time that the mechanic is busy.
"""

import math
import random
from collections.abc import Generator

import numpy as np
import simpy
from numpy.typing import NDArray

import corcfd

MACHINES = 5
WARM_UP, HOURS = 20.0, 200.0


def shop(rates: NDArray[np.float64], seed: int) -> tuple[float, float]:
    """One run at the rates (breakdowns, repairs) per hour."""
    breakdown_rate, repair_rate = rates.tolist()
    env = simpy.Environment()
    mechanic = simpy.Resource(env)
    down, busy = [], []

    def machine(rng: random.Random) -> Generator[simpy.Event, object, None]:
        while True:
            yield env.timeout(rng.expovariate(breakdown_rate))
            broke, repair = env.now, rng.expovariate(repair_rate)
            with mechanic.request() as turn:
                yield turn
                down.append(counted(broke, env.now + repair))
                busy.append(counted(env.now, env.now + repair))
                yield env.timeout(repair)

    # With a stream for each machine, two runs that share a seed stay alike when the rates differ.
    for number in range(MACHINES):
        env.process(machine(random.Random(MACHINES * seed + number)))
    # The last stretch lets the repairs that are waiting at the end begin, and so be counted.
    env.run(until=WARM_UP + HOURS + WARM_UP)
    return sum(down) / HOURS, sum(busy) / HOURS


def counted(start: float, end: float) -> float:
    """The hours of a span that fall within the measured period."""
    return max(0.0, min(end, WARM_UP + HOURS) - max(start, WARM_UP))


def exact_jacobian(breakdown_rate: float, repair_rate: float) -> NDArray[np.float64]:
    """From the steady state, where the chance of n machines down is in proportion to weights[n]."""
    down = np.arange(MACHINES + 1)
    weights = [
        math.perm(MACHINES, n) * (breakdown_rate / repair_rate) ** n for n in range(len(down))
    ]
    chances = np.array(weights) / sum(weights)
    # The slope of a mean in the logarithm of the rates' ratio is its covariance with n.
    slopes = np.array([down, down > 0]) @ (chances * (down - chances @ down))
    return np.outer(slopes, [1 / breakdown_rate, -1 / repair_rate])


def main() -> None:
    rates = (0.1, 0.8)
    result = corcfd.jacobian(shop, rates, bounds=[(0.01, 10)] * 2, budget=600, seeded=True, seed=1)

    exact, reach = exact_jacobian(*rates), result.high - result.value
    print(f"{'':32}{'estimate':>10}{'±':>8}{'exact':>10}")
    for row, output in enumerate(["machines down", "mechanic busy"]):
        for column, rate in enumerate(["breakdown rate", "repair rate"]):
            at, name = (row, column), f"{output} by {rate}"
            print(f"{name:32}{result.value[at]:10.3f}{reach[at]:8.3f}{exact[at]:10.3f}")


if __name__ == "__main__":
    main()
