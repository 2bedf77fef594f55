"""Runs corcfd on SimOpt's problems, and compares it with SimOpt's own solvers.

`cargo xtask bench simopt` runs this. It prints a table as JSON on standard output.

A run's figure is its final point's mean on fresh replications, as a cost to minimise, and a
solver's figure is the median over its runs. Progress is the fall from the start's figure, as a
share of the best rival's fall. All solvers are judged on the same replications.
"""

import argparse
import json
import math
import os
import statistics
import sys
from pathlib import Path
from typing import Any

# Read when the generator is imported. Its Rust back end gives the same numbers much faster.
os.environ.setdefault("MRG32K3A_BACKEND", "rust")

from mrg32k3a.mrg32k3a import MRG32k3a  # noqa: E402
from simopt.base import Problem, Solution, Solver  # noqa: E402
from simopt.directory import problem_directory, solver_directory  # noqa: E402
from simopt.experiment.run_solver import run_solver  # noqa: E402

from corcfd.simopt import CorCfdSolver  # noqa: E402

#: The problems that run when none is named.
USUAL = ["SAN-1", "SSCONT-1", "PARAMESTI-1", "CNTNEWS-1"]

#: The other continuous problems without constraints beyond bounds. ERM-EXAMPLE-1 is one too, but
#: it needs a data file that simoptlib does not ship.
OTHERS = ["AMBULANCE-1", "DYNAMNEWS-1", "EXAMPLE-1", "FIXEDSAN-1", "IRONORECONT-1", "MM1-1"]

#: The rivals and their factors. None of them gets the models' own gradients.
RIVALS: dict[str, dict[str, Any]] = {
    "ASTRODF": {"use_gradients": False},
    "NELDMD": {},
    "STRONG": {},
    "SPSA": {},
}
RIVAL_RUNS = 5
RIVAL_FIGURES = Path(__file__).with_name("simopt_rivals.json")

FRESH_REPLICATIONS = 300


def cost(problem: Problem, x: tuple[float, ...]) -> float:
    """The mean at `x` on stream 0, which SimOpt keeps for judging."""
    solution = Solution(x, problem)
    streams = [MRG32k3a(s_ss_sss_index=[0, i, 0]) for i in range(problem.model.n_rngs)]
    solution.attach_rngs(streams, copy=False)
    problem.simulate(solution, FRESH_REPLICATIONS)
    return float(-problem.minmax[0] * solution.objectives_mean[0])


def figures(solver: Solver, name: str, runs: int) -> list[float]:
    """Each run's figure. The final points go to standard error."""
    problem = problem_directory[name]()
    recommended, _ = run_solver(solver, problem, runs, n_jobs=1)
    costs = []
    for _, run in recommended.groupby("mrep"):
        x = run["solution"].iloc[-1]
        costs.append(cost(problem, x))
        point = ", ".join(f"{value:.4g}" for value in x)
        print(f"{name} {solver.name}: {costs[-1]:.6g} at ({point})", file=sys.stderr)
    return costs


def measure_rivals(name: str) -> dict[str, float | None]:
    """The start's figure and each rival's. A rival that crashes has none."""
    problem = problem_directory[name]()
    measured: dict[str, float | None] = {
        "start": cost(problem, problem.factors["initial_solution"])
    }
    for rival, factors in RIVALS.items():
        solver = solver_directory[rival](fixed_factors=factors)
        try:
            measured[rival] = statistics.median(figures(solver, name, RIVAL_RUNS))
        except (ArithmeticError, ValueError) as error:
            print(f"{name} {rival} crashed: {error!r}", file=sys.stderr)
            measured[rival] = None
    return measured


def row(name: str, stored: dict[str, float | None], runs: int) -> list[str]:
    """One problem's line of the table."""
    problem = problem_directory[name]()
    known = {key: math.inf if figure is None else figure for key, figure in stored.items()}
    start, best = known["start"], min(RIVALS, key=known.__getitem__)
    costs = figures(CorCfdSolver(), name, runs)
    ours = statistics.median(costs)
    fall = start - known[best]
    third_worst = sorted(costs)[-min(3, runs)]
    progress = ((start - figure) / fall for figure in (ours, third_worst, max(costs)))
    return [
        *(name, str(problem.dim), f"{problem.factors['budget']:,}", f"{start + 0:.5g}"),
        *(f"{known[best]:.5g} ({best})", f"{ours:.5g}", *(f"{share:.3f}" for share in progress)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*")
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--runs", type=int, default=RIVAL_RUNS)
    parser.add_argument("--rivals", action="store_true")
    arguments = parser.parse_args()
    known = [*USUAL, *OTHERS]
    names = [name.upper() for name in arguments.problems] or (known if arguments.all else USUAL)
    if not set(names) <= set(known):
        parser.error(f"choose problems from {', '.join(known)}")

    stored = json.loads(RIVAL_FIGURES.read_text())
    for name in names if arguments.rivals else ():
        stored[name] = measure_rivals(name)
        RIVAL_FIGURES.write_text(json.dumps(stored, indent=2) + "\n")
    header = ["Problem", "d", "Budget", "Start", "Best rival", "corcfd", "Progress"]
    rows = [row(name, stored[name], arguments.runs) for name in names]
    print(json.dumps([[*header, "Third worst", "Worst run"], *rows]))


if __name__ == "__main__":
    main()
