"""A SimPy model of a bank with one teller: how long do its first ten customers stay?

One run for each call:

    corcfd gradient -p mu=4 -p lambda=3 -b mu=0.1: -b lambda=0.1: --budget 200 \\
        -- python3 bank.py {mu} {lambda} {seed}

Or one process for all runs, which saves starting Python each time:

    corcfd gradient -p mu=4 -p lambda=3 -b mu=0.1: -b lambda=0.1: --stream --seeded \\
        -- python3 bank.py
"""

import json
import random
import sys
from collections.abc import Generator

import simpy

CUSTOMERS = 10


def simulate(service_rate: float, arrival_rate: float, seed: int) -> dict[str, float]:
    """The customers' mean stay, and the longest."""
    rng = random.Random(seed)
    env = simpy.Environment()
    teller = simpy.Resource(env)
    stays: list[float] = []

    def customer(service: float) -> Generator[simpy.Event, None, None]:
        arrival = env.now
        with teller.request() as turn:
            yield turn
            yield env.timeout(service)
        stays.append(env.now - arrival)

    def door() -> Generator[simpy.Event, None, None]:
        for _ in range(CUSTOMERS):
            # Drawn on arrival, so that a seed means the same customers at any rates.
            env.process(customer(rng.expovariate(service_rate)))
            yield env.timeout(rng.expovariate(arrival_rate))

    env.process(door())
    env.run()
    return {"wait": sum(stays) / len(stays), "longest": max(stays)}


def main() -> None:
    if len(sys.argv) > 1:
        print(json.dumps(simulate(float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))))
        return
    for line in sys.stdin:
        request = json.loads(line)
        print(json.dumps(simulate(request["mu"], request["lambda"], request["seed"])), flush=True)


if __name__ == "__main__":
    main()
