"""The optimiser as a custom method of `scipy.optimize.minimize`."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._api import minimize
from ._extras import require
from ._results import Iteration
from ._run import wants_iteration

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

#: SciPy's usual options, and ours that mean the same.
_SYNONYMS = {"tol": "tolerance", "maxfev": "budget", "maxfun": "budget", "disp": "progress"}

#: The status of a run that did not come to its natural end. SciPy gives it after a callback's stop.
_STOPPED = 99


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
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
    """`corcfd.minimize`, to pass as `method=` to `scipy.optimize.minimize`.

    It honours `args`, `bounds`, `callback` and `tol`, and refuses constraints. `options` are those
    of `corcfd.minimize`, with `maxfev` for `budget` and `disp` for `progress`.

    Returns:
        An `OptimizeResult` with the fields of an `Optimum`, and `status`.

    Example:
        >>> import corcfd, scipy.optimize
        >>> scipy.optimize.minimize(
        ...     lambda x: (x[0] - 3) ** 2, [0], method=corcfd.scipy_method, options={"budget": 500}
        ... ).x.round(3)
        array([3.])
    """
    result_type = require("scipy.optimize", "scipy_method").OptimizeResult
    _check_unsupported(fun, constraints, {"jac": jac, "hess": hess, "hessp": hessp}, options)
    for theirs, ours in _SYNONYMS.items():
        if theirs in options:
            options.setdefault(ours, options.pop(theirs))
    if callback is not None and wants_iteration(callback):
        users_callback = callback

        def callback(intermediate_result: Iteration) -> object:
            return users_callback(intermediate_result=result_type(vars(intermediate_result)))

    best = minimize(fun, x0, args=args, bounds=bounds, callback=callback, **options)
    return result_type(vars(best), status=0 if best.success else _STOPPED)


def _check_unsupported(
    fun: object, constraints: Any, derivatives: dict[str, Any], options: dict[str, Any]
) -> None:
    if constraints is not None and (not isinstance(constraints, list | tuple) or constraints):
        raise ValueError(
            "corcfd takes bounds, and no other constraints: add a penalty to the function, "
            "or choose parameters that need only bounds"
        )
    if "maxiter" in options:
        raise TypeError("corcfd counts evaluations, not iterations: give budget, and no maxiter")
    if getattr(derivatives["jac"], "__self__", None) is fun:
        # SciPy has wrapped the function in a cache, which would repeat one replication for ever.
        raise ValueError("corcfd uses no gradients: leave out jac=True, and return the value alone")
    for name, given in derivatives.items():
        if given is not None:
            warnings.warn(f"corcfd does not use {name}", RuntimeWarning, stacklevel=4)
