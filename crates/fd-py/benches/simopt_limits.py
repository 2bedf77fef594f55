"""Runs corcfd on SimOpt's 14 problems with constraints or whole numbers, beside stored rivals.

`cargo xtask bench simopt --limits` runs this. It prints a table as JSON on standard output.

A run's figure is its final point's mean cost on fresh replications. It is infinite if the point
fails the problem's own test, or breaks a measured constraint by more than two standard errors.
The rivals' figures are medians of five runs, judged on the same replications, and null if infinite:
SimOpt's random search, FCSA and DASSO, SciPy's COBYQA on a mean over fixed seeds, and pycma on
shared seeds. COBYQA and pycma were told the linear constraints.
"""

import argparse
import json
import math
import os
import statistics
import sys
from pathlib import Path

# Read when the generator is imported. Its Rust back end gives the same numbers much faster.
os.environ.setdefault("MRG32K3A_BACKEND", "rust")

import numpy as np  # noqa: E402
from mrg32k3a.mrg32k3a import MRG32k3a  # noqa: E402
from simopt.base import Problem, Solution  # noqa: E402
from simopt.directory import problem_directory  # noqa: E402
from simopt.experiment.run_solver import run_solver  # noqa: E402

from corcfd.simopt import CorCfdSolver  # noqa: E402

RIVAL_FIGURES = Path(__file__).with_name("simopt_limits_rivals.json")

#: The stream that judges, which no solver's macroreplications reach.
JUDGING_STREAM = 2000


def cost(problem: Problem, x: tuple[float, ...], replications: int) -> float:
    """The figure of a run that ended at `x`."""
    if not problem.check_deterministic_constraints(x):
        return math.inf
    rows = []
    for number in range(replications):
        solution = Solution(x, problem)
        places = ([JUDGING_STREAM, i, number] for i in range(problem.model.n_rngs))
        solution.attach_rngs([MRG32k3a(s_ss_sss_index=place) for place in places], copy=False)
        problem.simulate(solution, 1)
        excesses = solution.stoch_constraints[0] if problem.n_stochastic_constraints else []
        rows.append([-problem.minmax[0] * solution.objectives[0, 0], *excesses])
    means, errors = np.mean(rows, axis=0), np.std(rows, axis=0) / math.sqrt(replications)
    return math.inf if any(means[1:] > 2 * errors[1:]) else float(means[0])


def row(name: str, stored: dict[str, float | None], runs: int) -> list[str]:
    """One problem's line of the table."""
    problem = problem_directory[name]()
    known = {key: math.inf if figure is None else figure for key, figure in stored.items()}
    start, replications = known.pop("start"), int(known.pop("replications"))
    best = min(known, key=known.__getitem__)
    recommended, _ = run_solver(CorCfdSolver(), problem, runs, n_jobs=1)
    finals = [tuple(run["solution"].iloc[-1]) for _, run in recommended.groupby("mrep")]
    judged = {x: cost(problem, x, replications) for x in set(finals)}
    for x in finals:
        print(f"{name}: {judged[x]:.6g} at {np.round(x, 3).tolist()}", file=sys.stderr)
    ours, worst = statistics.median(judged[x] for x in finals), max(judged.values())

    def progress(figure: float) -> str:
        if math.isinf(figure):
            return "infeasible"
        # From an infeasible start there is no fall to share, so the figures are compared.
        share = (
            (start - figure) / (start - known[best]) if start < math.inf else known[best] / figure
        )
        return f"{share:.3f}"

    opening = f"{start + 0:.5g}" if start < math.inf else "infeasible"
    return [
        *(name, str(problem.dim), f"{problem.factors['budget']:,}", opening),
        *(f"{known[best]:.5g} ({best})", f"{ours:.5g}", progress(ours), progress(worst)),
    ]


def main() -> None:
    stored = json.loads(RIVAL_FIGURES.read_text())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", type=str.upper)
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    if not set(arguments.problems) <= set(stored):
        parser.error(f"choose problems from {', '.join(stored)}")
    header = ["Problem", "d", "Budget", "Start", "Best rival", "corcfd", "Progress", "Worst run"]
    rows = [row(name, stored[name], arguments.runs) for name in arguments.problems or stored]
    print(json.dumps([header, *rows]))


if __name__ == "__main__":
    main()
