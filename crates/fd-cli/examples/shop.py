"""A shop that stocks up each morning, and pays for what is left over and for what it lacks.

    corcfd minimize -p stock=40 -b stock=0:200 --output cost --budget 300 \\
        -- python3 shop.py {stock} {seed}

The best stock is 50 ln 4 = 69.3, at a mean cost of 69.3 a day.
"""

import json
import random
import sys

DAYS = 100
MEAN_DEMAND = 50.0
COST_OF_LEFTOVER = 1.0
COST_OF_SHORTAGE = 3.0


def simulate(stock: float, seed: int) -> dict[str, float]:
    """The mean cost and sales of a day."""
    rng = random.Random(seed)
    demands = [rng.expovariate(1 / MEAN_DEMAND) for _ in range(DAYS)]
    demand = sum(demands) / DAYS
    sold = sum(min(stock, wanted) for wanted in demands) / DAYS
    cost = COST_OF_LEFTOVER * (stock - sold) + COST_OF_SHORTAGE * (demand - sold)
    return {"cost": cost, "sold": sold}


if __name__ == "__main__":
    print(json.dumps(simulate(float(sys.argv[1]), int(sys.argv[2]))))
