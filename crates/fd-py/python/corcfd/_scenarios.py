"""Reads the scenarios of a comparison, in the forms that people have them."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _inputs, _labels, _names
from ._names import Point

#: What the only scenario is called, where nothing varies.
_SOLE_LABEL = "base"

#: The titles of a data frame's column of labels.
_LABEL_COLUMNS = ("label", "name", "scenario")

_SIGNS: dict[object, float | None] = {None: None, "min": 1.0, "max": -1.0}

Row = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """The scenarios, and what is to be done with them."""

    labels: list[Hashable]
    points: list[list[float]]
    #: The first scenario, which knows the names, the whole numbers and the texts.
    first: Point
    #: It makes a loss of the output, if there is a goal.
    sign: float | None
    optimized: list[int]

    @staticmethod
    def read(scenarios: Any, x0: Any, goal: object, optimize: Any) -> Plan:
        if not (goal is None or goal in ("min", "max")):
            raise ValueError(f"goal must be 'min' or 'max', and it is {_inputs.describe(goal)}")
        labels, given = _labelled(scenarios)
        x0, *given = _aligned([x0, *given])
        has_names = all(isinstance(it, Mapping) for it in (given if x0 is None else [*given, x0]))
        shared = {} if x0 is None else _row("x0", x0)
        own = [_row("a scenario", it) for it in given]
        labels = labels or [_label(row) for row in own]
        names = list(dict.fromkeys(name for row in [*own, shared] for name in row))
        if not names:
            raise ValueError("there are no parameters: give them in the scenarios or in x0")
        optimized = _inputs.chosen("optimize", () if optimize is None else optimize, names)
        columns, whole, choices = [], [], []
        for index, name in enumerate(names):
            if index in optimized and any(name in row for row in own):
                raise ValueError(f"{name} is both varied and optimised: give its start in x0 alone")
            values = _column(name, labels, own, shared)
            if any(isinstance(it, str) for it in values):
                places = {it: place for place, it in enumerate(dict.fromkeys(values))}
                choices.append((index, tuple(places)))
                values = [places[it] for it in values]
            elif index not in optimized and all(isinstance(it, numbers.Integral) for it in values):
                whole.append(index)
            columns.append([_inputs.number(f"a scenario's {name}", it) for it in values])
        if choices and not has_names:
            raise TypeError("text needs named parameters: give x0 and each scenario as a dict")
        points = [list(point) for point in zip(*columns, strict=True)]
        first = Point(points[0], tuple(names) if has_names else (), tuple(whole), tuple(choices))
        return Plan(labels, points, first, _SIGNS[goal], optimized)

    @property
    def fields(self) -> dict[str, Any]:
        """The scenarios, for the native module."""
        choices = dict(self.first.choices)
        texts = [[str(it) for it in choices.get(index, ())] for index in range(len(self.points[0]))]
        return {"labels": [str(it) for it in self.labels], "points": self.points, "texts": texts}


def _labelled(scenarios: Any) -> tuple[list[Hashable], list[Any]]:
    """The labels, if any were given, and each scenario's values."""
    labels: list[Hashable] = []
    if scenarios is None:
        return [_SOLE_LABEL], [{}]
    if hasattr(scenarios, "columns") and hasattr(scenarios, "to_dict"):
        labels, rows = _of_frame(scenarios)
    elif isinstance(scenarios, Mapping):
        labels, rows = list(scenarios), list(scenarios.values())
    elif isinstance(scenarios, str | bytes) or not np.iterable(scenarios):
        raise TypeError(
            "scenarios must be a dict of labels and values, a list or a data frame, "
            f"and it is {_inputs.describe(scenarios)}"
        )
    else:
        rows = list(scenarios)
    if not rows:
        raise ValueError("there are no scenarios: give at least one, or None to measure x0")
    return labels, rows


def _aligned(rows: list[Any]) -> list[Any]:
    """Series go by their labels: as dicts beside dicts, and else in the order of the first."""
    if any(isinstance(row, Mapping) and row for row in rows):
        return [dict(row.items()) if _labels.of(row) else row for row in rows]
    first = next(filter(None, map(_labels.of, rows)), ())
    return [_labels.aligned("a scenario", row, first) for row in rows]


def _of_frame(frame: Any) -> tuple[list[Hashable], list[Row]]:
    """A column of labels gives them, or else an index that is more than row numbers."""
    if len(set(frame.columns)) < len(frame.columns):
        raise ValueError("two columns of the scenarios have one name: keep one")
    titled = [it for it in frame.columns if str(it).lower() in _LABEL_COLUMNS][:1]
    labels = frame[titled[0]] if titled else frame.index
    is_counted = not titled and labels.dtype.kind in "iu"
    rows = frame.drop(columns=titled).to_dict("records")
    filled = [{name: it for name, it in row.items() if not _is_missing(it)} for row in rows]
    return [] if is_counted else labels.tolist(), filled


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _row(source: str, values: Any) -> Row:
    if isinstance(values, Mapping):
        _names.keys(source, values)
        return dict(values)
    return {f"x{index}": it for index, it in enumerate(_inputs.vector(source, values))}


def _label(row: Row) -> str:
    return ", ".join(f"{name}={value}" for name, value in row.items()) or _SOLE_LABEL


def _column(name: str, labels: list[Hashable], own: list[Row], shared: Row) -> list[Any]:
    for label, row in zip(labels, own, strict=True):
        if name not in row and name not in shared:
            raise ValueError(f"the scenario {label} lacks {name}: give it there, or in x0")
    return [row[name] if name in row else shared[name] for row in own]
