"""The data of a fit: their names and their error, and the model's outputs in their order."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _labels, _names
from ._inputs import Floats

#: Data as users give them: numbers, or a dict of numbers and series.
DataLike = ArrayLike | Mapping[str, ArrayLike]
SigmaLike = DataLike | Literal["model"] | None


@dataclass(frozen=True)
class Layout:
    """How the data lie in one flat list."""

    size: int
    #: The name and the shape of each item, where the data are a dict.
    parts: tuple[tuple[str, tuple[int, ...]], ...] = ()
    #: The labels of each item that is a pandas series, or under "" those of all the data.
    labels: Mapping[str, _labels.Labels] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Each datum's name, as in `ill[3]`. Empty where the user gave none."""
        places = ((name, at) for name, shape in self.parts for at in np.ndindex(shape))
        return [f"{name}[{at[0]}]" if at else name for name, at in places]

    def shaped(self, numbers: Floats) -> Any:
        """A number for each datum, in the form that the data were given in."""
        if not self.parts:
            return numbers
        ends = np.cumsum([math.prod(shape) for _, shape in self.parts])
        pieces = zip(self.parts, np.split(numbers, ends[:-1]), strict=True)
        return {name: piece if shape else piece.item() for (name, shape), piece in pieces}

    def aligned(self, source: str, value: Any, part: str = "", axis: int = _labels.COLUMNS) -> Any:
        """A pandas object in the order of the data, or of one item of them."""
        wanted = self.labels.get(part, ())
        if isinstance(value, Mapping) and wanted and all(label in value for label in wanted):
            return np.stack([value[label] for label in wanted], axis=-1)
        return _labels.aligned(source, value, wanted, axis)

    def flattened(self, value: Any, source: str, rows: tuple[int, ...] = ()) -> Any:
        """Outputs in the data's order, after the `rows` of a vectorised model."""
        value = _labels.as_dict(value, [name for name, _ in self.parts])
        if isinstance(value, Mapping) and self.parts:
            _names.check_known("data", dict(self.parts), [str(name) for name in value])
            items = [
                (
                    self.aligned(f"the output {name}", value[name], name),
                    f"{source} {name} with",
                    shape,
                )
                for name, shape in self.parts
            ]
            return np.concatenate([_sized(*item, rows) for item in items], axis=-1)
        if isinstance(value, Mapping) and len(value) > 1:
            value = self.aligned("the output", value)
        if isinstance(value, Mapping):
            if len(value) != 1:
                raise ValueError(
                    f"{source} a dict of {_names.listed([str(name) for name in value])}: give the "
                    "data as a dict too, with the names of those that they measure"
                )
            (value,) = value.values()
        numbers = _inputs.as_floats(self.aligned("the output", value))
        # The caller explains what is no number, and a lone NaN marks a failure.
        if numbers is None or (numbers.ndim == 0 and not np.isfinite(numbers)):
            return value
        return _sized(numbers, source, (self.size,), rows)


def _sized(value: object, source: str, shape: tuple[int, ...], rows: tuple[int, ...]) -> Floats:
    numbers, size = _inputs.array("each output", value), math.prod(shape)
    if numbers.shape == (*rows, size) or (size == 1 and numbers.shape == rows):
        return numbers.reshape(*rows, size)
    if numbers.ndim == 0 and not np.isfinite(numbers):
        return np.full((*rows, size), np.nan)
    raise ValueError(
        f"{source} the shape {numbers.shape}, and the data need {(*rows, size)}: give one number "
        "for each datum, with NaN for any that a run lacks"
    )


@dataclass(frozen=True)
class Data:
    """What a fit is to match. The library checks the values."""

    layout: Layout
    #: For the native module's request.
    fields: dict[str, Any]

    @staticmethod
    def read(data: object, sigma: object) -> Data:
        named = dict(data) if isinstance(data, Mapping) else {}
        labels = [f"data[{name!r}]" for name in _names.keys("data", named)]
        arrays = list(map(_flat, labels, named.values()))
        arrays = arrays or [_flat("data", [] if isinstance(data, Mapping) else data)]
        values = np.concatenate([array.reshape(-1) for array in arrays])
        parts = tuple((name, array.shape) for name, array in zip(named, arrays, strict=False))
        own = {name: _labels.of(item) for name, item in {**named, "": data}.items()}
        if parts and not any(shape for _, shape in parts):
            own[""] = tuple(named)
        layout = Layout(len(values), parts, own)
        return Data(layout, {"values": values.tolist(), "error": _error(sigma, layout)})


def _flat(label: str, value: object) -> Floats:
    array = _inputs.array(label, value)
    if array.ndim > 1:
        raise ValueError(
            f"{label} has the shape {array.shape}: flatten it, and the model's outputs in the "
            "same way"
        )
    if array.size == 0:
        raise ValueError(f"{label} is empty: give one number for each of the model's outputs")
    return array


def _error(sigma: object, layout: Layout) -> object:
    if sigma is None:
        return "unknown"
    if isinstance(sigma, str):
        if sigma != "model":
            raise ValueError(f'sigma is {sigma!r}: give None, "model", or numbers')
        return sigma
    if not isinstance(sigma, Mapping) and np.ndim(_inputs.as_floats(sigma)) == 2:  # type: ignore[arg-type]
        sigma = layout.aligned("sigma", layout.aligned("sigma", sigma, axis=0))
        sigma = _labels.aligned("sigma", sigma, _labels.of(sigma), _labels.COLUMNS)
    else:
        sigma = _labels.as_dict(sigma, [name for name, _ in layout.parts])
        sigma = (
            sigma if isinstance(sigma, Mapping) and layout.parts else layout.aligned("sigma", sigma)
        )
    if isinstance(sigma, Mapping):
        return {"each": _by_name(sigma, layout)}
    numbers = _inputs.array("sigma", sigma)
    if numbers.ndim > 2:
        raise ValueError(
            f"sigma has the shape {numbers.shape}: give one standard deviation, one for each "
            "datum, or a covariance matrix"
        )
    return {("common", "each", "covariance")[numbers.ndim]: numbers.tolist()}


def _by_name(sigma: Mapping[str, object], layout: Layout) -> list[float]:
    if set(sigma) != set(dict(layout.parts)):
        raise ValueError("sigma is a dict, so the data must be one too, with the same names")
    std_devs = []
    for name, shape in layout.parts:
        own = _inputs.array(f"sigma[{name!r}]", layout.aligned("sigma", sigma[name], name))
        if own.shape not in ((), shape):
            raise ValueError(
                f"sigma[{name!r}] has the shape {own.shape}, and its data {shape}: give one "
                "standard deviation, or one for each datum"
            )
        std_devs += np.broadcast_to(own, shape).reshape(-1).tolist()
    return std_devs
