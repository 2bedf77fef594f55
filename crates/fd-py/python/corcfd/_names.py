"""The names of parameters and outputs: dicts on the way in, and on the way out."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _labels

#: A point as users give it: numbers, or a dict of them.
PointLike = ArrayLike | Mapping[str, float]

#: The parameters that have text: each one's index, and what its values 0, 1, … stand for.
Choices = tuple[tuple[int, tuple[Any, ...]], ...]

#: The most names that a message lists.
_MOST_LISTED = 12


class Axis(NamedTuple):
    """The names of all parameters, or of all outputs."""

    names: list[str]
    #: False where they are only `x0`, `x1`, … or `y0`, `y1`, ….
    is_given: bool
    #: The indices of the parameters that are whole numbers.
    whole: Collection[int] = ()
    choices: Choices = ()

    def point(self, numbers: Sequence[float]) -> Any:
        """A point as users get it: an array, or a dict in which the whole numbers are ints."""
        x = shaped(numbers, self)
        for name in (self.names[index] for index in self.whole if self.is_given):
            x[name] = int(x[name]) if x[name].is_integer() else x[name]
        for index, values in self.choices:
            x[self.names[index]] = values[int(numbers[index])]
        return x

    def place(self, key: Any, argument: str) -> Any:
        """The index that a name stands for. Any other key stays as it is."""
        if not isinstance(key, str):
            return key
        check_known(argument, [key], self.names)
        return self.names.index(key)


@dataclass(frozen=True)
class Point:
    """Where a run begins."""

    values: list[float]
    #: Empty where the user gave none.
    names: tuple[str, ...] = ()
    #: The indices of the whole numbers.
    whole: tuple[int, ...] = ()
    choices: Choices = ()
    #: Those of a pandas series, which only put other arguments in order.
    labels: _labels.Labels = ()

    @staticmethod
    def read(argument: str, value: object) -> Point:
        if not isinstance(value, Mapping):
            return Point(_inputs.vector(argument, value), labels=_labels.of(value))
        numbers = [_inputs.number(f"{argument}[{name!r}]", item) for name, item in value.items()]
        return Point(numbers, keys(argument, value))

    @property
    def axis(self) -> Axis:
        numbered = [f"x{index}" for index in range(len(self.values))]
        return Axis(list(self.names) or numbered, bool(self.names), self.whole, self.choices)

    def in_order(self, argument: str, value: Any, *default: object) -> Any:
        """A dict or a series with an item for each parameter, in their order. All else stays."""
        names = self.axis.names
        if self.labels:
            is_named = all(isinstance(label, str) for label in self.labels)
            given = value if isinstance(value, Mapping) else _labels.of(value)
            names = list(map(str, self.labels)) if is_named and set(given) - set(names) else names
        value = _labels.as_dict(value, names)
        if not isinstance(value, Mapping):
            return _labels.aligned(argument, value, self.names or self.labels)
        check_known(argument, keys(argument, value), set(names))
        if not default and (missing := [name for name in names if name not in value]):
            raise ValueError(f"{argument} lacks {listed(missing)}: give one for each parameter")
        return [value.get(name, *default) for name in names]

    def limits(self, bounds: Any) -> list[_inputs.Limits]:
        """The pairs in `bounds`. A data frame has a row or a column for each parameter."""
        if _labels.is_pandas(bounds) and bounds.ndim == 2:
            is_by_column = set(bounds.columns) & {*self.names, *self.labels}
            bounds = (bounds if is_by_column else bounds.T).apply(tuple, result_type="reduce")
        return _inputs.bounds(self.in_order("bounds", bounds, None), len(self.values))


def keys(source: str, mapping: Collection[Any]) -> tuple[str, ...]:
    """The names in a dict."""
    for key in mapping:
        if not (isinstance(key, str) and key):
            raise TypeError(f"names must be text, and {source} has {_inputs.describe(key)}")
    return tuple(mapping)


def check_known(argument: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"There are: {listed(sorted(known))}"
            raise ValueError(f"{argument} names {name}, and there is none of that name. {hint}")


def listed(names: Collection[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(list(names)[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def shaped(numbers: Sequence[float | None], *axes: Axis) -> Any:
    """Numbers along these axes: dicts where the user gave names, or else an array or a float."""
    array = np.array(numbers, dtype=np.float64).reshape([len(axis.names) for axis in axes])
    return _nested(array, axes)


def _nested(array: Any, axes: Sequence[Axis]) -> Any:
    if not any(axis.is_given for axis in axes):
        return array if axes else float(array)
    return {name: _nested(part, axes[1:]) for name, part in zip(axes[0].names, array, strict=True)}


def flat(value: Any) -> Iterator[float]:
    """The numbers that `shaped` was given."""
    if isinstance(value, Mapping):
        for part in value.values():
            yield from flat(part)
    else:
        yield from np.ravel(value).tolist()
