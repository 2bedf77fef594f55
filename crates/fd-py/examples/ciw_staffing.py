"""How few agents answer 80% of a Ciw call centre's calls within 20 seconds, beside Erlang C.

A call comes every 30 seconds and lasts 3 minutes, on average. Times are in minutes.
"""

import argparse
import math

import ciw

import corcfd

CALLS_PER_MINUTE, MINUTES_PER_CALL = 2.0, 3.0
PATIENCE, MOST_LATE = 20 / 60, 0.2
WARM_UP, SHIFT = 30.0, 240.0


def centre(x: dict[str, int], seed: int) -> dict[str, float]:
    """One shift: how many calls came, and how many of them waited too long."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(CALLS_PER_MINUTE)],
        service_distributions=[ciw.dists.Exponential(1 / MINUTES_PER_CALL)],
        number_of_servers=[x["agents"]],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(WARM_UP + SHIFT + PATIENCE)
    records = simulation.get_all_records(include_incomplete=True)
    waits = [it.waiting_time for it in records if WARM_UP < it.arrival_date < WARM_UP + SHIFT]
    # A call that is still waiting at the end has no time yet, and is late.
    return {"calls": len(waits), "late": sum(wait is None or wait > PATIENCE for wait in waits)}


def erlang_c(agents: int) -> float:
    """The share of calls that wait too long, in the steady state."""
    load = CALLS_PER_MINUTE * MINUTES_PER_CALL
    busy = load**agents / math.factorial(agents) * agents / (agents - load)
    waits = busy / (busy + sum(load**n / math.factorial(n) for n in range(agents)))
    return waits * math.exp(-(agents - load) * PATIENCE / MINUTES_PER_CALL)


def staff(seed: int) -> corcfd.Optimum:
    return corcfd.minimize(
        centre,
        {"agents": 14},
        integrality=["agents"],
        bounds={"agents": (1, 30)},
        output="agents",
        constraints=[f"late <= {MOST_LATE} * calls"],
        budget=200,
        seeded=True,
        seed=seed,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1, help="how many seeds to try")
    results = [staff(seed) for seed in range(1, parser.parse_args().runs + 1)]
    print(results[0])
    print("corcfd:", *(result.x["agents"] for result in results))
    print("Erlang C:", next(agents for agents in range(7, 30) if erlang_c(agents) <= MOST_LATE))


if __name__ == "__main__":
    main()
