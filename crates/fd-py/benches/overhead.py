"""Times corcfd against bare loops that make as many calls of the same cheap models.

`cargo xtask bench python` runs this. It prints a table as JSON on standard output.
"""

import json
import math
import random
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import corcfd

Floats = NDArray[np.float64]

#: Each side is timed this often, in turn, and its best time counts.
REPEATS = 7

#: The rows of one bare NumPy call. It is the package's own chunk, and faster than one huge call.
CHUNK = 16_384

rng = np.random.default_rng(1)


def wave(x: float) -> float:
    return 10 * math.sin(x) + random.gauss(0, 1)


def bowl(x: Floats) -> Any:
    return (x[0] - 1) ** 2 + x[1] ** 2 + rng.normal()


def waves(x: Floats) -> Any:
    return 10 * np.sin(x) + rng.standard_normal(len(x))


def bowls(x: Floats) -> Floats:
    return (x[:, 0] - 1) ** 2 + x[:, 1] ** 2 + rng.standard_normal(len(x))


def bare_loop(model: Callable[[Any], Any], x: Any, calls: int) -> None:
    for _ in range(calls):
        model(x)


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def row(front: Callable[..., Any], model: Callable[[Any], Any], x: Any, budget: int) -> list[str]:
    """One line of the table. The bare loop makes as many evaluations as the run did."""
    vectorized = model in (waves, bowls)
    ours = partial(front, model, x, budget=budget, seed=1, vectorized=vectorized)
    points = np.array([x] * CHUNK) if vectorized else x
    each = CHUNK if vectorized else 1
    our_times, bare_times = [], []
    for _ in range(REPEATS):
        started = time.process_time()
        result = ours()
        seconds = time.process_time() - started
        spent = result.nfev if isinstance(result, corcfd.Optimum) else result.evaluations
        our_times.append(seconds / spent)
        calls = math.ceil(spent / each)
        bare_times.append(cpu_seconds(partial(bare_loop, model, points, calls)) / (calls * each))
    our_time, bare_time = min(our_times), min(bare_times)
    name = f"`{front.__name__}`{', vectorised' if vectorized else ''}"
    nanoseconds = (f"{1e9 * seconds:.0f} ns" for seconds in (bare_time, our_time))
    return [name, f"{budget:,}", *nanoseconds, f"{our_time / bare_time:.2f}"]


def main() -> None:
    point = np.array([0.5, 0.5])
    rows = [
        row(corcfd.derivative, wave, 0.5, 10**5),
        row(corcfd.gradient, bowl, point, 10**5),
        row(corcfd.minimize, bowl, point, 10**5),
        row(corcfd.derivative, waves, 0.5, 10**7),
        row(corcfd.gradient, bowls, point, 10**7),
        row(corcfd.minimize, bowls, point, 10**7),
    ]
    print(json.dumps([["Call", "Budget", "Bare, each", "corcfd, each", "Ratio"], *rows]))


if __name__ == "__main__":
    main()
