"""Derivatives and optimisation of noisy simulations, with honest error bars.

Give a model and a budget, and tune nothing:

>>> import corcfd
>>> def profit(x, demand):
...     return 9 * min(x[0], demand) - 5 * x[0]
>>> market = {"demand": "exponential(100)"}
>>> slope = corcfd.gradient(profit, [20], uncertain=market, budget=2000)
>>> best = corcfd.minimize(profit, [20], maximize=True, bounds=[(0, None)], uncertain=market)

`derivative`, `gradient`, `jacobian`, `hessian`, `directional_derivative`, `minimize`, `fit`,
`compare` and `screen` take the same options, where None means the default. `analyze` works from
evaluations that were already made, and `AskTell` leaves the evaluating to you.

A point may be a dict, such as `{"rate": 4}`. The model then gets a dict, and results hold dicts.
A model may also return a dict of outputs.

Options:
    budget: The most evaluations in all. Default: 1,000 for each parameter that is free to move.
    bounds: A `(low, high)` pair for each parameter, a dict of some, or SciPy's `Bounds`. The model
        is never called outside them. None and infinity mean no limit, and equal limits fix one.
    output: The name of the output to use, or a formula such as `"quantile(wait, 0.95)"` or
        `"cost / hours"`. `jacobian` and `compare` take a list. Without names, write `x0`, … and
        `y0`, ….
    constraints: For `minimize`, formulas such as `"a + b <= 1"` and `"prob(wait > 20) <= 0.2"`, or
        SciPy's `LinearConstraint`, `NonlinearConstraint` and dicts. The model is never called where
        one that has only parameters is broken.
    integrality: The whole numbers: a list of names, or True or False for each parameter. A
        derivative in one is the slope between its neighbours.
    uncertain: Inputs that corcfd draws, spread evenly, and gives the model as keyword arguments: a
        dict of names and distributions. Those are `normal(mean, sd)`, `lognormal(mu, sigma)`,
        `uniform(low, high)`, `triangular(low, mode, high)`, `exponential(mean)`,
        `gamma(shape, scale)`, `beta(a, b)`, `weibull(shape, scale)` and `poisson(mean)` as text, or
        a frozen one of SciPy's. `"normal(0, 1)[12]"` is a vector. Formulas may name them.
    prior: For `fit`, what was known before: a dict of parameters and such distributions as text.
    derived: For `fit`, a dict of names and formulas in the parameters, such as `"beta / gamma"`.
    seed: The run's seed. By default one is drawn, and the result reports it.
    method: "adaptive" (the default), or one of the paper's, below.
    level: The level of intervals. Default 0.95.
    tolerance: Stop early, once every interval's half-width is below this. `minimize` stops once
        its `gap_bound` is below it.
    log_scale: For `minimize` and `fit`, the parameters that move by factors: their names, or True
        or False for each. Each must start above 0.
    search: For those two, "local" (the default), or "global" to look through the whole of finite
        bounds.
    time_limit: Seconds, or a `timedelta`. The run plans to end by then, with its final estimate
        made. The budget still holds.
    args: More arguments for the model, after `x` and the seed.
    seeded: Call the model as `f(x, seed, *args)`, with an integer in 1 to 2**31 - 1. If all its
        randomness comes from that seed, the run can be repeated, and is often far more precise.
    common_random_numbers: Whether points that are compared share seeds. The adaptive methods share
        by default when the model is seeded or has uncertain inputs, and the paper's do not.
    vectorized: Call the model with one row of `x` (and one seed) for each evaluation, at most
        16,384 at a time. It returns one result for each row.
    workers: How many local processes evaluate the model, or -1 for one on each core.
    executor: A `concurrent.futures.Executor` that evaluates it, such as `client.get_executor()`
        of a Dask client.
    asynchronous: Give a free worker a new evaluation at once, so that slow runs hold up no round.
        The answer then depends on the order in which they end. A number says how many to keep in
        flight, and True asks the executor.
    retries: How many more tries an evaluation gets, with the same seed, after an exception or the
        death of one of the `workers`. Default 0.
    journal: The path of a file that keeps every evaluation. The same call resumes from it.
    retry_failed: Make the journal's failed evaluations again, in place of replaying them.
    reuse: Paths of other journals of this model, whose runs it starts from at no cost.
    seed_limit: The largest seed that the model accepts.
    progress: Show a bar with the time left and the answer so far, through tqdm.

The paper's methods, and their settings:
    First derivatives:
        "cor-cfd", "boot-cfd": `perturbations`, `pilot_fraction`, `resamples`, `scale`, `weighted`.
        "em-cfd": `pilot_fraction`, `scale`.
        "tra-cfd": `step`, or guesses of `bias_constant` and `noise` (the standard deviation).
        "opt-cfd": the true `bias_constant` and `noise`.
    Optimising:
        "cor-cfd": its settings above, `noise`, `memory`.
        "tra-cfd": `step`, `noise`, `memory`.
        "spsa", "kiefer-wolfowitz": `gains`, the pair (a, c).

Bad arguments raise `ValueError` or `TypeError`, and a run that gives no answer raises
`RuntimeError`. An exception in the model reaches the caller, with a note of its point and seed.
"""

from ._api import (
    analyze,
    derivative,
    directional_derivative,
    fit,
    gradient,
    hessian,
    jacobian,
    minimize,
)
from ._ask_tell import AskTell, Trial
from ._comparison import Comparison
from ._fit import Derived, Fit
from ._native import __version__
from ._options import Options
from ._results import Caveat, ConstraintValue, Estimate, Iteration, Mean, Optimum
from ._scipy import scipy_method
from ._screening import Screening
from ._studies import compare, screen

__all__ = [
    "AskTell",
    "Caveat",
    "Comparison",
    "ConstraintValue",
    "Derived",
    "Estimate",
    "Fit",
    "Iteration",
    "Mean",
    "Optimum",
    "Options",
    "Screening",
    "Trial",
    "__version__",
    "analyze",
    "compare",
    "derivative",
    "directional_derivative",
    "fit",
    "gradient",
    "hessian",
    "jacobian",
    "minimize",
    "scipy_method",
    "screen",
]
