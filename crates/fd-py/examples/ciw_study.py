"""A whole study of a Ciw call centre: screen, optimise, compare, confirm and show.

It writes its pages and a picture into the current folder. Times are in minutes.
"""

from typing import Any

import ciw
import matplotlib.pyplot as plt

import corcfd

WARM_UP, SHIFT, ON_TIME = 15.0, 60.0, 20 / 60
WAGE, LINE_RENT, LOST_CALL = 25.0, 1.0, 10.0

RULES = {"oldest first": ciw.disciplines.FIFO, "newest first": ciw.disciplines.LIFO}
TODAY = {"agents": 12, "lines": 15, "rate": 2.0, "talk": 3.0, "patience": 4.0}
RANGES = {
    "agents": (5, 12),
    "lines": (5, 20),
    "rate": (1.5, 2.5),
    "talk": (2.5, 3.5),
    "patience": (2, 6),
}
SERVICE = "late <= 0.2 * calls"


def centre(x: dict[str, Any], seed: int) -> dict[str, float]:
    """One shift. Callers wait on one of the lines, and hang up when their patience ends."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(x["rate"])],
        service_distributions=[ciw.dists.Exponential(1 / x["talk"])],
        reneging_time_distributions=[ciw.dists.Exponential(1 / x["patience"])],
        number_of_servers=[x["agents"]],
        queue_capacities=[x["lines"]],
        service_disciplines=[RULES[x.get("rule", "oldest first")]],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(WARM_UP + SHIFT + WARM_UP)
    calls = [it for it in simulation.get_all_records() if 0 < it.arrival_date - WARM_UP < SHIFT]
    waits = [it.waiting_time for it in calls if it.record_type == "service"]
    cost = WAGE * x["agents"] + LINE_RENT * x["lines"] + LOST_CALL * (len(calls) - len(waits))
    late = len(calls) - sum(wait <= ON_TIME for wait in waits)
    return {"cost": cost, "calls": len(calls), "late": late}


def main() -> None:
    options: dict[str, Any] = {"seeded": True, "seed": 1, "budget": 400, "output": "cost"}
    whole = ["agents", "lines"]
    shares = corcfd.screen(centre, RANGES, integrality=whole, **options)

    options["constraints"] = [SERVICE]
    fixed = {name: (value, value) for name, value in TODAY.items()}
    free = fixed | {"agents": (4, 15), "lines": (1, 20)}
    best = corcfd.minimize(centre, TODAY, bounds=free, integrality=whole, **options)

    near = range(best.x["agents"] - 1, best.x["agents"] + 2)
    plans = [{"agents": agents, "rule": rule} for agents in near for rule in RULES]
    race = corcfd.compare(centre, plans, best.x, "min", **options)

    options["seed"] = 2
    pair = {"today": TODAY, "proposed": race.x[race.best]}
    check = corcfd.compare(centre, pair, {"rule": "oldest first"}, **options)

    results = {"screened": shares, "optimised": best, "raced": race, "confirmed": check}
    for name, result in results.items():
        print(result, end="\n\n")
        result.to_html(f"{name}.html")

    figure, axes = plt.subplots(1, 3, figsize=(13, 3.4), layout="constrained")
    shares.plot(ax=axes[0]).set_title("What drives the cost?")
    race.plot(ax=axes[1]).set_title("Which plan near the optimum is best?")
    check.plot(ax=axes[2]).set_title("Does it beat today's?")
    figure.savefig("study.png")
    print("The least saving in a shift:", -check.difference_high["cost"]["proposed"])


if __name__ == "__main__":
    main()
