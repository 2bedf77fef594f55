"""The labels of pandas objects, which decide the order of their numbers and nothing else."""

from __future__ import annotations

import reprlib
from collections.abc import Hashable, Sequence
from typing import Any

Labels = tuple[Hashable, ...]

#: A series has one axis, so this is its index too.
COLUMNS = -1


def is_pandas(value: object) -> bool:
    return type(value).__module__.partition(".")[0] == "pandas" and hasattr(value, "iloc")


def of(value: Any, axis: int = 0) -> Labels:
    """Empty for any other object, and for an index that only counts the rows."""
    if not is_pandas(value):
        return ()
    index = value.axes[axis]
    counts = getattr(index, "start", None) == 0 and getattr(index, "step", None) == 1
    return () if counts else tuple(index)


def as_dict(value: Any, names: Sequence[Hashable]) -> Any:
    """A series' items or a frame's columns, if any has one of these names. Or else the value."""
    own = of(value, COLUMNS)
    if set(own).isdisjoint(names):
        return value
    if len(set(own)) < len(own):
        raise ValueError(f"a label comes twice in {reprlib.repr(own)}: keep one")
    return dict(value.items())


def places(source: str, own: Labels, wanted: Sequence[Hashable]) -> list[int] | None:
    """Where each label that is `wanted` stands. None if the order is right, or cannot be told."""
    if not (own and wanted) or own == tuple(wanted):
        return None
    found = {label: place for place, label in enumerate(own)}
    missing = [label for label in wanted if label not in found]
    # Row numbers beside dates, say, are labels of different things.
    if len(missing) == len(wanted) and not all(isinstance(it, str) for it in (*own, *wanted)):
        return None
    if missing or len(found) < len(own):
        raise ValueError(
            f"{source} has the labels {reprlib.repr(own)}, where {reprlib.repr(tuple(wanted))} are "
            "needed, once each. To go by position, pass .to_numpy()"
        )
    return [found[label] for label in wanted]


def aligned(source: str, value: Any, wanted: Sequence[Hashable], axis: int = 0) -> Any:
    """A pandas object in the order of these labels. Anything else stays as it is."""
    order = places(source, of(value, axis), wanted)
    return value if order is None else value.take(order, axis=axis % value.ndim)


class Labelled(list[float]):
    """The outputs that a model returned as a series."""

    labels: Labels = ()
