"""Reads `constraints=` and `integrality=`, SciPy's forms among them."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _inputs, _names
from ._inputs import Floats
from ._names import Point

#: A constraint for the native module: a formula; a text with coefficients, a relation and a limit;
#: or a text with a function of a list, and whether that must be at least 0 rather than at most.
Given = str | tuple[str, list[float], str, float] | tuple[str, Callable[[list[float]], float], bool]

_Vector = Callable[[tuple[float, ...]], Floats]

#: How many points must bear out that an equality is linear, and to what share of its size.
_CHECKS, _LINEAR_WITHIN = 8, 1e-9


def integrality(value: Any, x: Point) -> list[int]:
    """The indices of the whole numbers, from names or from a flag for each parameter or for all."""
    names = x.axis.names
    value = x.in_order("integrality", value, False)
    is_one = isinstance(value, str) or not np.iterable(value)
    items = [value] if is_one else list(value)
    if all(isinstance(item, str) for item in items):
        _names.check_known("integrality", items, names)
        return [names.index(item) for item in items]
    flags = [_is_set(item) for item in items] * (len(names) if is_one else 1)
    if len(flags) != len(names):
        raise ValueError(
            f"integrality has {len(flags)} entries for {len(names)} parameters: "
            "give True or False for each, or a list of names"
        )
    return [index for index, flag in enumerate(flags) if flag]


def _is_set(item: object) -> bool:
    # SciPy's own examples give np.ones(n).
    is_whole = isinstance(item, float) and item.is_integer()
    return _inputs.flag("each entry of integrality", bool(item) if is_whole else item)


def constraints(value: Any, x: Point, bounds: list[_inputs.Limits] | None) -> list[Given]:
    """One constraint or a list of them, with each row of SciPy's apart."""
    items = value if isinstance(value, list | tuple) else [value]
    return [
        row
        for index, item in enumerate(items)
        for row in _rows(f"constraints[{index}]", item, x, bounds)
    ]


def _rows(name: str, item: Any, x: Point, bounds: list[_inputs.Limits] | None) -> Iterator[Given]:
    if isinstance(item, str):
        yield item
    elif all(hasattr(item, field) for field in ("A", "lb", "ub")):
        matrix = item.A.toarray() if hasattr(item.A, "toarray") else item.A
        matrix = np.atleast_2d(_inputs.array(f"{name}.A", matrix))
        if matrix.shape[1:] != (len(x.values),):
            raise ValueError(
                f"{name}.A has the shape {matrix.shape}: give a column for each parameter"
            )
        for row, relation, limit in _limits(name, len(matrix), item.lb, item.ub):
            yield _linear(matrix[row], relation, limit, x)
    else:
        function, low, high = _function(name, item, x)
        count = len(function(tuple(x.values)))
        for row, relation, limit in _limits(name, count, low, high):
            text = f"{name}(x){f'[{row}]' * (count > 1)} {relation} {limit:.12g}"
            difference = functools.partial(_difference, function, row, limit)
            if relation == "==":
                yield text, *_equality(text, difference, x, bounds)
            else:
                yield text, difference, relation == ">="


def _function(name: str, item: Any, x: Point) -> tuple[_Vector, Any, Any]:
    """The function of a `NonlinearConstraint` or a dict, and its limits."""
    if isinstance(item, Mapping):
        kind = str(item.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(item.get("fun")):
            raise ValueError(f"{name} needs a 'type' that is 'eq' or 'ineq', and a function 'fun'")
        fun, args, low, high = item["fun"], item.get("args", ()), 0, 0 if kind == "eq" else math.inf
    elif all(hasattr(item, field) for field in ("fun", "lb", "ub")):
        fun, args, low, high = item.fun, (), item.lb, item.ub
    else:
        raise TypeError(
            f"{name} is {_inputs.describe(item)}: give a formula such as 'x0 + x1 <= 1', or "
            "SciPy's LinearConstraint, NonlinearConstraint or dict"
        )

    # Its rows are asked for one after another, at the same point.
    @functools.lru_cache(maxsize=1)
    def function(point: tuple[float, ...]) -> Floats:
        return _inputs.array(f"the value of {name}", fun(x.axis.point(point), *args)).ravel()

    return function, low, high


def _difference(function: _Vector, row: int, limit: float, point: list[float]) -> float:
    return float(function(tuple(point))[row] - limit)


def _limits(name: str, rows: int, lb: Any, ub: Any) -> Iterator[tuple[int, str, float]]:
    """Each row's finite limits, with their relations."""
    ends = [_inputs.vector(f"a limit of {name}", end) for end in (lb, ub)]
    if any(len(end) not in (1, rows) for end in ends):
        raise ValueError(f"{name} has {rows} rows: give one limit for each, or one for all")
    for row, (low, high) in enumerate(
        zip(*(end * (rows // len(end)) for end in ends), strict=True)
    ):
        if not (low <= high and low < math.inf and high > -math.inf):
            raise ValueError(f"{name} has the limits {low} and {high}, with no number between them")
        relations = [("==", low)] if low == high else [(">=", low), ("<=", high)]
        yield from ((row, sign, limit) for sign, limit in relations if math.isfinite(limit))


def _linear(coefficients: Floats, relation: str, limit: float, x: Point) -> Given:
    terms = [
        f"{'-' if factor < 0 else '+'} {f'{abs(factor):.12g} * ' * bool(abs(factor) != 1)}{name}"
        for factor, name in zip(coefficients, x.axis.names, strict=True)
        if factor != 0
    ]
    left = " ".join(terms).removeprefix("+ ") or "0"
    return f"{left} {relation} {limit:.12g}", coefficients.tolist(), relation, limit


def _equality(
    text: str,
    difference: Callable[[list[float]], float],
    x: Point,
    bounds: list[_inputs.Limits] | None,
) -> tuple[list[float], str, float]:
    """The coefficients of a function that must be linear, from its values within the bounds."""
    start = np.array(x.values)
    is_bounded = bounds is not None and len(bounds) == len(start)
    low, high = np.transpose(bounds) if is_bounded else (-math.inf, math.inf)  # type: ignore[arg-type]
    reach = np.maximum(abs(start), 1)
    below, above = np.clip(start - reach, low, high), np.clip(start + reach, low, high)
    rises = [
        difference(np.where(axis, above, below).tolist()) - difference(below.tolist())
        for axis in np.eye(len(start), dtype=bool)
    ]
    slopes = np.divide(rises, above - below, out=np.zeros(len(start)), where=above > below)
    # Rounding in the differences must not turn a whole coefficient into a fraction.
    slopes = np.array([float(f"{slope:.13g}") for slope in slopes])
    limit = float(f"{slopes @ below - difference(below.tolist()):.13g}")
    size = abs(slopes) @ (abs(start) + reach) + abs(limit)
    for point in np.random.default_rng(0).uniform(below, above, (_CHECKS, len(start))):
        if not abs(difference(point.tolist()) - slopes @ point + limit) <= _LINEAR_WITHIN * size:
            raise ValueError(
                f"{text} is an equality, and must be linear: solve it for one parameter, "
                "and have the model compute that one"
            )
    return slopes.tolist(), "==", limit
