"""The functions that users call."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _fit, _inputs, _labels, _names, _native, _results
from ._data import Data, DataLike, SigmaLike
from ._fit import Fit
from ._inputs import Floats
from ._names import Point, PointLike
from ._options import Options
from ._results import Estimate, Iteration, Optimum
from ._run import run, wants_iteration


def derivative(
    f: Callable[..., Any], x: float, *, order: int = 1, **options: Unpack[Options]
) -> Estimate[float]:
    """The first or second derivative of a noisy function's mean, at a number.

    Args:
        f: The model: `f(x, *args)`, or `f(x, seed, *args)` with `seeded=True`. It gets a float and
            returns one number. NaN or infinity marks a failed evaluation.
        x: The point.
        order: 1 or 2.
        **options: `budget`, `seed` and the others that `help(corcfd)` lists. Here `bounds` is one
            pair, `(low, high)`.

    Returns:
        An `Estimate` of floats.

    Example:
        >>> import math, random, corcfd
        >>> def noisy_sine(x):
        ...     return math.sin(x) + random.gauss(0, 0.01)
        >>> round(corcfd.derivative(noisy_sine, 0.0, budget=2000).value, 1)
        1.0
    """
    point = _inputs.array("x", x)
    if point.ndim > 0:
        raise TypeError(f"x has the shape {point.shape}: give one number, or use corcfd.gradient")
    if _inputs.number("order", order) not in (1, 2):
        raise ValueError(f"order is {order}: it must be 1 or 2")
    task = "gradient" if order == 1 else "hessian"
    return _results.estimate(run(task, f, Point([float(point)]), options, scalar=True))


@overload
def gradient(
    f: Callable[..., Any], x: Mapping[str, float], **options: Unpack[Options]
) -> Estimate[Any]: ...
@overload
def gradient(
    f: Callable[..., Any], x: ArrayLike, **options: Unpack[Options]
) -> Estimate[Floats]: ...
def gradient(f: Callable[..., Any], x: PointLike, **options: Unpack[Options]) -> Estimate[Any]:
    """The derivative of a noisy function's mean in each of its parameters.

    Args:
        f: The model: `f(x, *args)`, or `f(x, seed, *args)` with `seeded=True`. It gets an array of
            its own and returns one number. NaN or infinity marks a failed evaluation.
        x: The point. If it is a dict, the model gets a dict too.
        **options: `budget`, `bounds`, `seed` and the others that `help(corcfd)` lists.

    Returns:
        An `Estimate` of arrays with the shape `(parameters,)`, or of dicts if `x` is one.

    Example:
        >>> import numpy as np, corcfd
        >>> def area(x, seed):
        ...     return x[0] * x[1] + np.random.default_rng(seed).normal()
        >>> corcfd.gradient(area, [2, 3], seeded=True, seed=1).value.round(2)
        array([3., 2.])
    """
    return _results.estimate(run("gradient", f, Point.read("x", x), options), "parameters")


def jacobian(f: Callable[..., Any], x: PointLike, **options: Unpack[Options]) -> Estimate[Any]:
    """The derivative of each output in each parameter, all from the same evaluations.

    Args:
        f: The model, as for `gradient`. It returns a flat sequence of numbers or a dict of them,
            always the same ones. A lone NaN marks a failed evaluation.
        x: The point.
        **options: `budget`, `bounds`, `seed` and the others that `help(corcfd)` lists.

    Returns:
        An `Estimate` of arrays with the shape `(outputs, parameters)`. With names it holds dicts,
        as in `value["wait"]["rate"]`.
    """
    fields = run("jacobian", f, Point.read("x", x), options)
    return _results.estimate(fields, "outputs", "parameters")


@overload
def hessian(
    f: Callable[..., Any], x: Mapping[str, float], **options: Unpack[Options]
) -> Estimate[Any]: ...
@overload
def hessian(
    f: Callable[..., Any], x: ArrayLike, **options: Unpack[Options]
) -> Estimate[Floats]: ...
def hessian(f: Callable[..., Any], x: PointLike, **options: Unpack[Options]) -> Estimate[Any]:
    """The second derivatives of a noisy function's mean.

    Args:
        f: The model, as for `gradient`.
        x: The point.
        **options: `budget`, `bounds`, `seed` and the others that `help(corcfd)` lists.

    Returns:
        An `Estimate` of symmetric arrays with the shape `(parameters, parameters)`, or of dicts of
        dicts if `x` is a dict.
    """
    fields = run("hessian", f, Point.read("x", x), options)
    return _results.estimate(fields, "parameters", "parameters")


def directional_derivative(
    f: Callable[..., Any], x: PointLike, direction: PointLike, **options: Unpack[Options]
) -> Estimate[float]:
    """The rate of change of a noisy function's mean along `x + t * direction`, at `t = 0`.

    It costs the same for any number of parameters, and its default budget is 1,000.

    Args:
        f: The model, as for `gradient`.
        x: The point.
        direction: One number for each parameter, or a dict of those that are not 0. It is not
            scaled to length 1.
        **options: `budget`, `bounds`, `seed` and the others that `help(corcfd)` lists.

    Returns:
        An `Estimate` of floats.
    """
    point = Point.read("x", x)
    along = _inputs.vector("direction", point.in_order("direction", direction, 0))
    return _results.estimate(run("directional_derivative", f, point, options, direction=along))


def analyze(
    points: ArrayLike | Mapping[str, ArrayLike],
    values: ArrayLike,
    x: PointLike,
    *,
    seeds: ArrayLike | None = None,
    level: float | None = None,
) -> Estimate[Any]:
    """The gradient at `x` from evaluations that were already made, with no model to call.

    The points may lie anywhere: on a grid, along the axes or at random, with or without
    replications. Those near `x` count most.

    Args:
        points: One row of parameters for each evaluation, or one number if `x` is a number.
            If `x` is a dict, it may be a data frame or a dict with a column for each name.
        values: Each evaluation's output. NaN or infinity marks a failed one.
        x: The point.
        seeds: Each evaluation's seed, or any other label. Evaluations with the same one are
            compared with each other, which cancels the noise that they share.
        level: The level of intervals. Default 0.95.

    Returns:
        An `Estimate` with the shape of `x`. Its `seed` is 0, since nothing is drawn.

    Example:
        >>> import numpy as np, corcfd
        >>> rng = np.random.default_rng(1)
        >>> rates = rng.uniform(1, 3, 500)
        >>> round(corcfd.analyze(rates, rates**2 + rng.normal(0, 0.01, 500), 2.0).value, 1)
        4.0
    """
    point = Point.read("x", x)
    values, seeds = (
        _labels.aligned(*it, _labels.of(points)) for it in (("values", values), ("seeds", seeds))
    )
    rows = _rows(points, point.names)
    if np.ndim(rows) == 2:
        rows = _labels.aligned("points", rows, point.labels, _labels.COLUMNS)
    table = _inputs.table(rows, values, seeds, len(point.values))
    level = None if level is None else _inputs.number("level", level)
    fields = _native.analyze(*table, point.values, list(point.names), level)
    is_vector = isinstance(x, Mapping) or np.ndim(x) > 0
    return _results.estimate(fields, "parameters") if is_vector else _results.estimate(fields)


def _rows(points: Any, names: tuple[str, ...]) -> Any:
    """The columns of these names as rows, where the points have named columns."""
    if not (names and hasattr(points, "keys")):
        return points
    _names.check_known("x", names, [str(name) for name in points.keys()])  # noqa: SIM118
    columns = [_inputs.array(f"points[{name!r}]", points[name]) for name in names]
    if len({column.shape for column in columns}) > 1:
        raise ValueError("the columns of points differ in length: give each a number for each row")
    return np.column_stack(columns)


def minimize(
    f: Callable[..., Any],
    x0: PointLike,
    *,
    maximize: bool = False,
    callback: Callable[..., Any] | None = None,
    **options: Unpack[Options],
) -> Optimum:
    """Finds the parameters that give a noisy function its least mean.

    Args:
        f: The model, as for `gradient`.
        x0: The start. If it is a dict, so are the model's argument and the result's `x`.
        maximize: Whether to look for the greatest mean instead.
        callback: Called after each iteration, as in SciPy: with the current `x`, or with an
            `Iteration` if its one parameter is named `intermediate_result`. It ends the run by
            returning True or raising `StopIteration`.
        **options: `budget`, `bounds`, `seed` and the others that `help(corcfd)` lists.

    Returns:
        An `Optimum`.

    Example:
        >>> import numpy as np, corcfd
        >>> def bowl(x, seed):
        ...     return np.sum((x - [1, 2]) ** 2) + np.random.default_rng(seed).normal()
        >>> corcfd.minimize(bowl, [0, 0], seeded=True, seed=1).x.round(1)
        array([1., 2.])
    """
    task = "maximize" if _inputs.flag("maximize", maximize) else "minimize"
    report = None if callback is None else _reporter(callback)
    return _results.optimum(run(task, f, Point.read("x0", x0), options, callback=report))


def fit(
    f: Callable[..., Any],
    x0: PointLike,
    data: DataLike,
    sigma: SigmaLike = None,
    *,
    callback: Callable[..., Any] | None = None,
    **options: Unpack[Options],
) -> Fit:
    """Finds the parameters whose mean outputs are nearest to the data.

    Args:
        f: The model, as for `gradient`. It returns one number for each datum: a flat sequence, or
            a dict that has the data's names.
        x0: The start. If it is a dict, so are the model's argument and the result's `x`.
        data: A flat sequence of numbers, or a dict of numbers and sequences. A NaN is left out,
            and still gets its band: NaN at the end of a series asks for a forecast.
        sigma: The data's own error. With None it is equal for all, and is estimated from the
            residuals, as in SciPy's `curve_fit`. A number, a vector or a dict gives standard
            deviations, and a matrix the covariance. With "model" the data are like one run of `f`,
            and with 0 they are exact targets.
        callback: Called after each iteration, as in `minimize`.
        **options: `prior`, `derived`, `budget`, `bounds` and the others that `help(corcfd)` lists.

    Returns:
        A `Fit`.

    Example:
        >>> import numpy as np, corcfd
        >>> def survivors(x, seed):
        ...     lives = np.random.default_rng(seed).exponential(x[0], 1000)
        ...     return [np.sum(lives > year) for year in (1, 2, 4, 8)]
        >>> found = corcfd.fit(survivors, [2], [819, 670, 449, 202], "model", seeded=True, seed=1)
        >>> found.x.round()
        array([5.])
    """
    point, observed = Point.read("x0", x0), Data.read(data, sigma)
    report = None if callback is None else _reporter(callback)
    fields = run("fit", f, point, options, data=observed, callback=report)
    return _fit.result(fields, observed.layout)


def _reporter(callback: Callable[..., Any]) -> Callable[[Iteration], object]:
    if wants_iteration(callback):
        return lambda iteration: callback(intermediate_result=iteration)
    return lambda iteration: callback(iteration.x)
