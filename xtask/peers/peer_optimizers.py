"""The peers that minimise. Each works in scaled parameters, and returns its answer in them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import cma
import nlopt
import noisyopt
import numpy as np
import pybobyqa
from mrg32k3a.mrg32k3a import MRG32k3a
from peer_problem import Array, Scaled, Spent
from simopt.base import Objective, RepResult
from simopt.models.example import ExampleProblem
from simopt.solvers.astrodf import ASTRODF

# The first step of every peer, in scaled parameters.
FIRST_STEP = 0.3


def pycma(model: Scaled, population: int = 1, noise_handler: bool = False) -> Array:
    """Its docs advise the noise handler or a larger population, and the mean as the answer."""
    options = {
        "popsize": population * (4 + int(3 * np.log(len(model.origin)))),
        "seed": model.problem.seed + 1,
        "verbose": -9,
        "bounds": [model.low, model.high] if model.bounded else None,
        "tolfun": 0,
        "tolfunhist": 0,
        "tolstagnation": 0,
        "eval_final_mean": False,
    }
    strategy = cma.CMAEvolutionStrategy(model.origin, FIRST_STEP, options)
    with suppress(Spent):
        handler = cma.NoiseHandler(len(model.origin)) if noise_handler else None
        cma.fmin2(model, strategy, None, noise_handler=handler)
    return np.asarray(strategy.result.xfavorite)


def newuoa(model: Scaled, replications: int = 1) -> Array:
    """NLopt has no advice for noise, so it restarts, on single or on averaged outputs."""
    best = (np.inf, model.origin)

    def objective(u: Array, _gradient: Array) -> float:
        nonlocal best
        value = model(u, replications)
        best = min(best, (value, u.copy()), key=lambda pair: pair[0])
        return value

    while model.problem.left >= replications:
        solver = nlopt.opt(nlopt.LN_NEWUOA, len(model.origin))
        solver.set_min_objective(objective)
        solver.set_initial_step(FIRST_STEP)
        solver.set_xtol_abs(1e-4)
        solver.set_maxeval(model.problem.left // replications)
        best = (np.inf, best[1])
        with suppress(nlopt.RoundoffLimited):
            solver.optimize(best[1])
    return best[1]


def py_bobyqa(model: Scaled) -> Array:
    np.random.seed(model.problem.seed)  # noqa: NPY002 (its restarts draw from the global generator)
    result = pybobyqa.solve(
        model,
        model.origin,
        bounds=(model.low.clip(-1e20), model.high.clip(max=1e20)),
        rhobeg=FIRST_STEP,
        maxfun=model.problem.budget,
        objfun_has_noise=True,
        do_logging=False,
    )
    return np.asarray(result.x)


def spsa(model: Scaled) -> Array:
    """Its gain follows Spall's guideline: the first moves are about as long as the first step."""
    np.random.seed(model.problem.seed)  # noqa: NPY002 (it draws from the global generator)
    probes = np.random.default_rng(model.problem.seed).choice([-1, 1], (5, len(model.origin)))
    rises = [abs(model(FIRST_STEP * u) - model(-FIRST_STEP * u)) for u in probes]
    iterations = (model.problem.left - 1) // 2
    gain = FIRST_STEP * (1 + iterations / 100) ** 0.602 * 2 * FIRST_STEP / max(rises)
    bounds = np.column_stack([model.low, model.high]) if model.bounded else None
    settings = {"niter": iterations, "paired": False, "a": gain, "c": FIRST_STEP}
    return np.asarray(
        noisyopt.minimizeSPSA(model, model.origin.copy(), bounds=bounds, **settings).x
    )


def astro_df(model: Scaled) -> Array:
    """Its defaults, without common random numbers or gradients, since the race has neither."""

    class Adapter(ExampleProblem):
        gradient_available = False
        lower_bounds = tuple(model.low)
        upper_bounds = tuple(model.high)

        def simulate(self, solution: Any, num_macroreps: int = 1) -> None:
            for _ in range(num_macroreps):
                solution.add_replicate_result(RepResult([Objective(model(np.array(solution.x)))]))

        def get_random_solution(self, _rng: Any) -> tuple[float, ...]:
            """Only their range is used, as the largest trust region."""
            return tuple(rng.uniform(-1, 1, len(model.origin)))

    rng = np.random.default_rng(model.problem.seed)
    factors = {"initial_solution": tuple(model.origin), "budget": model.problem.budget}
    solver = ASTRODF(fixed_factors={"crn_across_solns": False, "use_gradients": False})
    solver.attach_rngs([MRG32k3a() for _ in range(3)])
    solver.solution_progenitor_rngs = []
    return np.array(solver.run(Adapter(fixed_factors=factors))["solution"].iloc[-1])


PEERS: dict[str, Callable[[Scaled], Array]] = {
    "pycma, noise handler": partial(pycma, noise_handler=True),
    "pycma, 8× population": partial(pycma, population=8),
    "NEWUOA": newuoa,
    "NEWUOA, means of 10": partial(newuoa, replications=10),
    "Py-BOBYQA": py_bobyqa,
    "SPSA": spsa,
    "ASTRO-DF": astro_df,
}
