"""Races the Optuna sampler against Optuna's TPE and CMA-ES samplers, on ten noisy problems.

`cargo xtask bench optuna` runs this. It prints a table as JSON on standard output. A run scores the
true gap at the point that it recommends, over the gap at the middle of the ranges.
"""

import argparse
import json
import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RIVALS = Path(__file__).with_name("optuna_rivals.json")
TRIALS_PER_PARAMETER = (25, 200)

#: A smaller gap counts as this one, so that one solved problem does not decide the mean.
LEAST_GAP = 1e-4


@dataclass(frozen=True)
class Problem:
    """A mean whose least value is 0, and one noisy evaluation."""

    name: str
    ranges: list[tuple[float, float]]
    gap: Callable[[Floats], Any]
    sample: Callable[[Floats, np.random.Generator], Any]
    log: bool = False

    def objective(self, rng: np.random.Generator) -> Callable[[optuna.Trial], float]:
        def evaluate(trial: optuna.Trial) -> float:
            each = enumerate(self.ranges)
            x = [trial.suggest_float(f"x{i}", low, high, log=self.log) for i, (low, high) in each]
            return float(self.sample(np.array(x), rng))

        return evaluate

    def score(self, params: dict[str, float]) -> float:
        ends = np.array(self.ranges)
        middle = np.sqrt(ends.prod(axis=1)) if self.log else ends.mean(axis=1)
        x = np.array([params[f"x{i}"] for i in range(len(ends))])
        return float(self.gap(x) / self.gap(middle))


def noisy(
    name: str,
    ranges: list[tuple[float, float]],
    gap: Callable[[Floats], Any],
    noise: float,
    log: bool = False,
) -> Problem:
    return Problem(name, ranges, gap, lambda x, rng: gap(x) + noise * rng.normal(), log)


def branin(x: Floats) -> Any:
    valley = x[1] - 5.1 * x[0] ** 2 / (4 * math.pi**2) + 5 * x[0] / math.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * math.pi)) * (math.cos(x[0]) + 1)


def ackley(x: Floats) -> Any:
    z = x - [1.7, -2.3]
    ripple = math.exp(np.mean(np.cos(2 * math.pi * z)))
    return 20 + math.e - 20 * math.exp(-0.2 * math.sqrt(np.mean(z * z))) - ripple


DEMANDS = np.array([40.0, 100.0, 250.0])


def newsvendor(x: Floats) -> Any:
    """The mean loss from buying at 5 and selling at 9, with exponential demands."""
    return np.sum(5 * x - 9 * DEMANDS * (1 - np.exp(-x / DEMANDS)))


def chance(x: Floats) -> Any:
    return 0.9 * math.exp(-np.sum((x - [0.75, 0.3]) ** 2) / 0.2)


def ellipsoid(x: Floats) -> Any:
    return np.sum(4.0 ** np.arange(4) * np.cumsum(x - [1, -1, 0.5, -1.5]) ** 2) / 20


def tuning(x: Floats) -> Any:
    """Like a loss in a learning rate: steep on one side, and flat on the other."""
    z = np.log(x / [0.02, 3e-5, 0.3]) / 2
    return np.sum(np.exp(z) - z - 1)


PROBLEMS = [
    noisy("sphere", [(-5, 5)] * 6, lambda x: np.sum((x - [1, -2, 3, 0.5, -1, 2]) ** 2), 2),
    noisy("ellipsoid", [(-4, 4)] * 4, ellipsoid, 0.5),
    noisy(
        "rosenbrock",
        [(-2, 1.5), (-1, 3)],
        lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2,
        1,
    ),
    noisy("branin", [(-5, 10), (0, 15)], branin, 2),
    noisy("ackley", [(-5, 5)] * 2, ackley, 0.5),
    noisy("kinked", [(-5, 5)] * 3, lambda x: np.sum(np.abs(x - [2, -1, 3])), 0.5),
    noisy("log-scaled", [(1e-5, 1)] * 3, tuning, 0.2, log=True),
    Problem(
        "relative noise",
        [(-5, 5)] * 4,
        lambda x: np.sum((x - 2) ** 2),
        lambda x, rng: (1 + np.sum((x - 2) ** 2)) * (1 + 0.3 * rng.normal()),
    ),
    Problem(
        "newsvendor",
        [(0, 400)] * 3,
        lambda x: newsvendor(x) - newsvendor(DEMANDS * math.log(9 / 5)),
        lambda x, rng: np.sum(5 * x - 9 * np.minimum(x, rng.exponential(DEMANDS))),
    ),
    Problem(
        "pass or fail",
        [(0, 1)] * 2,
        lambda x: 0.9 - chance(x),
        lambda x, rng: rng.random() > chance(x),
    ),
]


def median_gap(problem: Problem, name: str, each: int, runs: int) -> float:
    """Optuna's samplers recommend their best trial."""
    scores, budget = [], each * len(problem.ranges)
    for seed in range(runs):
        sampler: Any
        if name == "corcfd":
            from corcfd.optuna import CorCfdSampler

            sampler = CorCfdSampler(budget=budget, seed=seed)
        else:
            kind = optuna.samplers.TPESampler if name == "TPE" else optuna.samplers.CmaEsSampler
            sampler = kind(seed=seed)
        study = optuna.create_study(sampler=sampler)
        study.optimize(problem.objective(np.random.default_rng([seed, 1])), n_trials=budget)
        best = sampler.result(study).x if name == "corcfd" else study.best_params
        scores.append(problem.score(best))
    return max(statistics.median(scores), LEAST_GAP)


def gaps(name: str, runs: int) -> dict[str, list[float]]:
    return {
        problem.name: [median_gap(problem, name, each, runs) for each in TRIALS_PER_PARAMETER]
        for problem in PROBLEMS
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=7)
    parser.add_argument("--rivals", action="store_true", help="measure them again, and store that")
    arguments = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if arguments.rivals:
        measured = {name: gaps(name, arguments.runs) for name in ("TPE", "CMA-ES")}
        stored = {"optuna": optuna.__version__, "runs": arguments.runs, "gaps": measured}
        RIVALS.write_text(json.dumps(stored, indent=1) + "\n")
    samplers = {"corcfd": gaps("corcfd", arguments.runs), **json.loads(RIVALS.read_text())["gaps"]}
    columns = {
        f"{name}, {each}·d": [own[problem.name][place] for problem in PROBLEMS]
        for place, each in enumerate(TRIALS_PER_PARAMETER)
        for name, own in samplers.items()
    }
    rows = [["Problem", *columns]]
    for row, problem in enumerate(PROBLEMS):
        figures = [f"{column[row]:.4f}" for column in columns.values()]
        rows.append([f"{problem.name} ({len(problem.ranges)})", *figures])
    means = [f"{statistics.geometric_mean(column):.4f}" for column in columns.values()]
    print(json.dumps([*rows, ["Geometric mean", *means]]))


if __name__ == "__main__":
    main()
