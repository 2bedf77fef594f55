"""Reads the numbers, points and bounds that people pass."""

from __future__ import annotations

import math
import numbers
import reprlib
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Limits = tuple[float, float]
Boolean = bool | np.bool_


def describe(value: object) -> str:
    """A short account of a value, for a message."""
    if value is None:
        return "None"
    if isinstance(value, str | bytes):
        return f"the text {reprlib.repr(value)}"
    return f"{reprlib.repr(value)} (of type {type(value).__name__})"


def as_floats(value: object) -> Floats | None:
    """`value` as an array of real numbers, or None if it holds anything else."""
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "biuf":
        value = np.ma.filled(value.astype(np.float64), np.nan)
    try:
        array = np.asarray(value)
        # NumPy would turn None into NaN and parse text, and either would hide a mistake.
        boxed = array.dtype.kind == "O" and all(map(_is_boxed_number, array.flat))
        return array.astype(np.float64, copy=False) if boxed or array.dtype.kind in "biuf" else None
    except (TypeError, ValueError, OverflowError):
        return None


def _is_boxed_number(item: object) -> bool:
    return hasattr(item, "__float__") and not isinstance(item, str | bytes | complex)


def array(name: str, value: object) -> Floats:
    """An argument that holds real numbers, in any shape."""
    floats = as_floats(value)
    if floats is None:
        raise TypeError(f"{name} must hold real numbers, and it is {describe(value)}")
    return floats


def number(name: str, value: object) -> float:
    """An argument that is one real number."""
    floats = as_floats(value)
    if floats is None or floats.ndim > 0:
        raise TypeError(f"{name} must be one real number, and it is {describe(value)}")
    return float(floats)


def seconds(name: str, value: object) -> float:
    """An argument that is a `timedelta`, or a number of seconds."""
    return value.total_seconds() if isinstance(value, timedelta) else number(name, value)


def vector(name: str, value: object) -> list[float]:
    """An argument that is a number, or a flat sequence of them."""
    floats = array(name, value)
    if floats.ndim > 1:
        raise ValueError(f"{name} has the shape {floats.shape}: give a flat list of numbers")
    return list(floats.reshape(-1).tolist())


def count(name: str, value: object) -> int:
    """An argument that is a whole number and not negative. `1e4` is one."""
    if isinstance(value, Boolean):
        raise TypeError(f"{name} must be a whole number, and it is {value}")
    whole = int(value) if isinstance(value, numbers.Integral) else number(name, value)
    if not (0 <= whole < 2**64 and whole == int(whole)):
        raise ValueError(f"{name} is {value}: it must be a whole number from 0 to 2**64 - 1")
    return int(whole)


def flag(name: str, value: object) -> bool:
    """An argument that is True or False."""
    if not (isinstance(value, numbers.Integral | np.bool_) and value in (0, 1)):
        raise TypeError(f"{name} must be True or False, and it is {describe(value)}")
    return bool(value)


def chosen(name: str, value: Any, parameters: list[str]) -> list[int]:
    """The places of the parameters that an argument picks, by their names or with a flag each."""
    items = [value] if isinstance(value, str) or not np.iterable(value) else list(value)
    if all(isinstance(item, str) for item in items):
        for item in items:
            if item not in parameters:
                known = ", ".join(parameters)
                raise ValueError(f"{name} names {item}, and the parameters are {known}")
        return [index for index, own in enumerate(parameters) if own in items]
    flags = [flag(f"each entry of {name}", item) for item in items]
    if not np.iterable(value):
        flags *= len(parameters)
    if len(flags) != len(parameters):
        raise ValueError(
            f"{name} needs True or False for each of the {len(parameters)} parameters, "
            f"or their names, and has {len(flags)}"
        )
    return [index for index, is_chosen in enumerate(flags) if is_chosen]


def table(
    points: object, values: object, seeds: Any, parameters: int
) -> tuple[Floats, Floats, list[int] | None]:
    """Evaluations as flat arrays of their points and values, with their seeds numbered."""
    rows, outputs = array("points", points), array("values", values)
    if outputs.ndim == 0 or outputs.size != len(outputs):
        raise ValueError(f"values has the shape {outputs.shape}: give one number for each point")
    wanted = (len(outputs), parameters)
    if wanted not in (rows.shape, (*rows.shape, 1)):
        raise ValueError(
            f"points has the shape {rows.shape}, and needs {wanted}: "
            "a row for each of the values, and a column for each parameter of x"
        )
    if seeds is not None:
        if np.shape(seeds) != (len(outputs),):
            raise ValueError(f"seeds has the shape {np.shape(seeds)}: give one for each point")
        seeds = np.unique(seeds, return_inverse=True)[1].tolist()
    return np.require(rows.ravel(), None, "A"), np.require(outputs.ravel(), None, "A"), seeds


def bounds(value: Any, parameters: int) -> list[Limits]:
    """Pairs of limits, from pairs, from SciPy's `Bounds`, or from the one pair of one parameter."""
    if hasattr(value, "lb") and hasattr(value, "ub"):
        pairs = list(np.broadcast(value.lb, value.ub))
        value = pairs * parameters if len(pairs) == 1 else pairs
    pairs = _items(value)
    if parameters == 1 and len(pairs) == 2 and not any(map(np.iterable, pairs)):
        pairs = [tuple(pairs)]
    return [_limits(pair) for pair in pairs]


def _items(value: Any) -> list[Any]:
    if isinstance(value, str | bytes | dict | set) or not np.iterable(value):
        raise TypeError(
            f"bounds must be one (low, high) pair for each parameter, and {describe(value)} is not"
        )
    return list(value)


def _limits(pair: object) -> Limits:
    ends = [None, None] if pair is None else _items(pair)
    if len(ends) != 2:
        raise ValueError(f"bounds must be (low, high) pairs, and {describe(pair)} is not one")
    low, high = ends
    return (
        -math.inf if low is None else number("a lower bound", low),
        math.inf if high is None else number("an upper bound", high),
    )
