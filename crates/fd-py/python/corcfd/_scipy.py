"""The optimiser as a custom method of `scipy.optimize.minimize`."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from ._api import minimize
from ._extras import require
from ._model import OfNumber
from ._options import Options
from ._results import Iteration
from ._run import wants_iteration

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

#: SciPy's usual options, and ours that mean the same.
_SYNONYMS = {"tol": "tolerance", "maxfev": "budget", "maxfun": "budget"}

#: The status of a run that did not come to its natural end. SciPy gives it after a callback's stop.
_STOPPED = 99


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    jac: Any = None,
    hess: Any = None,
    hessp: Any = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """`corcfd.minimize`, to pass as `method=` to `scipy.optimize.minimize` or `minimize_scalar`.

    It honours `args`, `bounds`, `constraints`, `callback` and `tol`. `options` are those
    of `corcfd.minimize`, with `maxfev` for `budget` and `disp` for `progress`. Any other gets
    a warning, as with SciPy's own methods, but for `maxiter`, which is refused. A start
    outside the bounds is moved to the nearest point within them. `minimize_scalar` starts in the
    middle of its `bracket` or its `bounds`, or else at 0.

    Returns:
        An `OptimizeResult` with the fields of an `Optimum`, and `status`.

    Example:
        >>> import corcfd, scipy.optimize
        >>> scipy.optimize.minimize(
        ...     lambda x: (x[0] - 3) ** 2, [0], method=corcfd.scipy_method, options={"budget": 500}
        ... ).x.round(3)
        array([3.])
    """
    scipy = require("scipy.optimize", "scipy_method")
    result_type = scipy.OptimizeResult
    _check_unsupported(fun, {"jac": jac, "hess": hess, "hessp": hessp}, options)
    if options.pop("disp", False):
        options.setdefault("progress", importlib.util.find_spec("tqdm") is not None)
    for theirs, ours in _SYNONYMS.items():
        if theirs in options:
            options.setdefault(ours, options.pop(theirs))
    if callback is not None and wants_iteration(callback):
        users_callback = callback

        def callback(intermediate_result: Iteration) -> object:
            return users_callback(intermediate_result=result_type(vars(intermediate_result)))

    is_scalar = x0 is None
    if x0 is None:
        x0 = _scalar_start(options.pop("bracket", None), bounds)
        fun = OfNumber(fun)
    known = {*Options.__annotations__, "maximize"}
    if unknown := [name for name in options if name not in known]:
        message = f"Unknown solver options: {', '.join(unknown)}. help(corcfd) lists the known ones"
        warnings.warn(message, scipy.OptimizeWarning, stacklevel=3)
    options = {name: value for name, value in options.items() if name in known}
    options["constraints"] = constraints
    best = minimize(
        fun, _clipped(x0, bounds), args=args, bounds=bounds, callback=callback, **options
    )
    fields = {name: value for name, value in vars(best).items() if not name.startswith("_")}
    if len(best.means) < 2 and not best.constraints:
        # They would only repeat `fun` and `improvement`.
        del fields["means"], fields["start_means"]
    result = result_type(fields, status=0 if best.success else _STOPPED)
    if is_scalar:
        result.x = best.x[0]
    return result


def _scalar_start(bracket: Any, bounds: Any) -> float:
    """The middle of the bracket, or else of finite bounds, or else 0."""
    if bracket is not None:
        return float(np.median(_inputs.vector("bracket", bracket)))
    middle = 0.0 if bounds is None else sum(_inputs.bounds(bounds, 1)[0]) / 2
    return middle if np.isfinite(middle) else 0.0


def _clipped(x0: ArrayLike, bounds: Any) -> ArrayLike:
    """The nearest point within the bounds. What is wrong with either is left for `minimize`."""
    start = _inputs.vector("x0", x0)
    limits = [] if bounds is None else _inputs.bounds(bounds, len(start))
    if len(limits) != len(start):
        return x0
    return [min(max(x, low), high) for x, (low, high) in zip(start, limits, strict=True)]


def _check_unsupported(fun: object, derivatives: dict[str, Any], options: dict[str, Any]) -> None:
    if "maxiter" in options:
        raise TypeError("corcfd counts evaluations, not iterations: give budget, and no maxiter")
    if getattr(derivatives["jac"], "__self__", None) is fun:
        # SciPy has wrapped the function in a cache, which would repeat one replication for ever.
        raise ValueError("corcfd uses no gradients: leave out jac=True, and return the value alone")
    for name, given in derivatives.items():
        if given is not None:
            warnings.warn(f"corcfd does not use {name}", RuntimeWarning, stacklevel=4)
