"""The user's function: how to call it, and how to read what it returns."""

from __future__ import annotations

import contextlib
import copy
import functools
from collections.abc import Callable, Generator, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _labels, _names
from ._data import Layout
from ._inputs import Floats, as_floats, describe
from ._uncertain import Input


@dataclass(frozen=True)
class Table:
    """A vectorised model's results: one row for each evaluation."""

    rows: Floats
    #: The outputs' names, if it returned a dict.
    names: tuple[str, ...] | None = None
    #: Those of its columns, if it returned a data frame.
    labels: _labels.Labels = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self.rows)

    def copy(self) -> Table:
        return Table(self.rows.copy(), self.names, self.labels)


Seeds = NDArray[np.int64] | None
Result = float | list[float] | dict[str, float]
#: Consecutive results.
Results = list[Result] | Table
#: A number for the process that gave some results, and how many it had given before them.
Origin = tuple[int, int]
#: Results with the number of the first, or the exception that ends the run. A generator yields the
#: exception, since raising a StopIteration through it would change that into another.
Block = tuple[int, Results, Origin | None] | BaseException
#: Evaluates a batch of points, and yields the results in any order. Once it is sent True, it yields
#: only those that are under way.
Runner = Callable[[Floats, Seeds], Generator[Block, bool | None, None]]

_SEVERAL_OUTPUTS = "Return one number, or use corcfd.jacobian for several outputs"


class FirstOrder:
    """Keeps outputs that have labels in the order that they first came in."""

    def __init__(self) -> None:
        self._labels: _labels.Labels = ()

    def of(self, results: Results) -> Results:
        if not isinstance(results, Table):
            return list(map(self.of_one, results))
        order = self._places(results.labels)
        return results if order is None else Table(results.rows.take(order, 1), None, self._labels)

    def of_one(self, result: Result) -> Result:
        if isinstance(result, _labels.Labelled) and (order := self._places(result.labels)):
            result[:], result.labels = [result[place] for place in order], self._labels
        return result

    def _places(self, labels: _labels.Labels) -> list[int] | None:
        self._labels = self._labels or labels
        # The run itself explains a change in their number.
        is_alike = len(labels) == len(self._labels) > 1
        return _labels.places("the model's output", labels, self._labels) if is_alike else None


def read_number(value: object, source: str = "the model returned") -> float:
    """The result of one evaluation that has one output."""
    if isinstance(value, float | np.floating | np.integer | np.bool_):
        return float(value)
    outputs = _numbers(value, source)
    if outputs.size != 1:
        raise ValueError(f"{source} the shape {outputs.shape}. {_SEVERAL_OUTPUTS}")
    return outputs.item()


def read_told(value: object, several: bool) -> tuple[list[float], list[str]]:
    """The outputs that ask/tell was given, and their names if they have any."""
    if not several:
        return [read_number(value, "the value is")], []
    if isinstance(value, Mapping):
        outputs = _named(value, several)
        return [_one(item, name) for name, item in outputs.items()], list(outputs)
    return _numbers(value, "the value is").ravel().tolist(), []


def _named(value: Mapping[Any, Any], several: bool) -> dict[str, Floats]:
    names = _names.keys("the dict that the model returned", value)
    if not names:
        raise ValueError("the model returned an empty dict. To mark a failure, give NaN")
    if len(names) > 1 and not several:
        raise ValueError(
            f"the model returned the outputs {_names.listed(names)}: choose one, as in "
            f"output={names[0]!r}, or use corcfd.jacobian for the derivatives of all"
        )
    return {name: _numbers(value[name], f"the model's output {name} is") for name in names}


def _one(output: Floats, name: str) -> float:
    if output.size != 1:
        raise ValueError(f"the model's output {name} has the shape {output.shape}: give one number")
    return output.item()


def _numbers(value: object, source: str) -> Floats:
    outputs = as_floats(value)
    if outputs is None:
        hint = "Is a return statement missing? " if value is None else ""
        raise TypeError(
            f"{source} {describe(value)}, where real numbers are needed. "
            f"{hint}To mark an evaluation as failed, give NaN"
        )
    return outputs


@dataclass(frozen=True)
class OfNumber:
    """A function of one number, as a function of an array that holds it."""

    function: Callable[..., Any]

    def __call__(self, x: Floats, /, *rest: Any, **inputs: Any) -> Any:
        return self.function(x[:, 0] if x.ndim > 1 else float(x[0]), *rest, **inputs)


@dataclass(frozen=True)
class Model:
    """A function with its calling convention. The native module reads these fields too."""

    function: Callable[..., Any]
    args: tuple[Any, ...]
    seeded: bool
    vectorized: bool
    #: Whether a point is a float, not an array.
    scalar: bool
    #: Whether an evaluation may have several outputs.
    several: bool
    #: How many more tries a call gets after an exception.
    retries: int
    #: The parameters' names, if the function takes a dict.
    parameters: tuple[str, ...] = ()
    #: The outputs to use, if not all.
    outputs: tuple[str, ...] = ()
    #: The indices of the parameters that are whole numbers.
    whole: tuple[int, ...] = ()
    choices: _names.Choices = ()
    #: Whether formulas choose among the outputs, so that a dict may hold other things too.
    feeds_formulas: bool = False
    #: For a fit, the order of its data.
    layout: Layout | None = None
    #: The uncertain inputs, whose draws follow the parameters in each point.
    inputs: tuple[Input, ...] = ()
    #: The words in `output` and the constraints, by which a pandas object's labels are read.
    words: tuple[str, ...] = ()
    order: FirstOrder = field(default_factory=FirstOrder)

    @property
    def name(self) -> str:
        function = self.function.function if isinstance(self.function, OfNumber) else self.function
        while isinstance(function, functools.partial):
            function = function.func
        return str(getattr(function, "__name__", type(function).__name__))

    @property
    def takes_floats(self) -> bool:
        """Whether `call` takes a point as a float."""
        return self.scalar and not self.inputs

    @property
    def is_direct(self) -> bool:
        """Whether `call` would do no more than call the function."""
        picks = self.parameters or self.outputs or self.layout or self.inputs
        return not (self.retries or picks or (self.scalar and self.whole))

    def call(self, *arguments: Any) -> Any:
        """Calls the function on a point or on rows, and their seeds if it takes any."""
        for _ in range(self.retries):
            with contextlib.suppress(Exception):
                value = self._call_once(*map(copy.copy, arguments))
                break
        else:
            value = self._call_once(*arguments)
        value = self._chosen(value) if self.outputs else value
        if self.layout is None:
            return value
        rows = (len(arguments[0]),) if self.vectorized else ()
        return self.layout.flattened(value, "the model returned", rows)

    def _call_once(self, x: Any, *seed: Any) -> Any:
        x, inputs = self._split(x) if self.inputs else (x, {})
        if self.parameters:
            x = dict(zip(self.parameters, x.T if self.vectorized else x.tolist(), strict=True))
            for name in (self.parameters[index] for index in self.whole):
                x[name] = self._as_int(x[name])
            for index, values in self.choices:
                x[self.parameters[index]] = self._picked(values, x[self.parameters[index]])
        elif self.scalar and self.whole:
            x = self._as_int(x)
        return self.function(x, *seed, *self.args, **inputs)

    def _split(self, point: Floats) -> tuple[Any, dict[str, Any]]:
        """The parameters and the inputs in a point, or in rows of them."""
        x, draws = np.split(point, [-self.inputs[-1].stop], axis=-1)
        inputs = {it.name: it.shaped(draws[..., it.start : it.stop]) for it in self.inputs}
        if self.scalar:
            return x[:, 0] if x.ndim > 1 else x.item(), inputs
        return x, inputs

    def _as_int(self, value: Any) -> Any:
        return value.astype(np.int64) if self.vectorized else int(value)

    def _picked(self, values: tuple[Any, ...], place: Any) -> Any:
        chosen = np.array(values, dtype=object) if self.vectorized else values
        return chosen[self._as_int(place)]

    def _measures(self, value: Mapping[Any, Any], size: int) -> Mapping[Any, Any]:
        """The dict without what no formula could read, such as text or a whole trace."""
        if not self.feeds_formulas:
            return value
        arrays = {name: as_floats(item) for name, item in value.items()}
        return {
            name: it for name, it in arrays.items() if it is not None and it.size == size
        } or value

    def _chosen(self, value: Any) -> Any:
        value = _labels.as_dict(value, self.outputs)
        if not isinstance(value, Mapping):
            outputs = _numbers(value, "the model returned")
            if outputs.ndim == 0 and not np.isfinite(outputs):
                return value
            columns = outputs.T if outputs.ndim > self.vectorized else [outputs]
            value = {f"y{index}": column for index, column in enumerate(columns)}
        if any(name not in value for name in self.outputs):
            _names.check_known("output", self.outputs, [str(name) for name in value])
        return {name: value[name] for name in self.outputs}

    def locate(self, error: BaseException, x: list[float], seed: int | None) -> None:
        """Notes on an exception which evaluation raised it."""
        inputs = self._split(np.array(x))[1] if self.inputs else {}
        x = x[: -self.inputs[-1].stop] if self.inputs else x
        named: dict[str, Any] = dict(zip(self.parameters, x, strict=False))
        named |= {self.parameters[index]: values[int(x[index])] for index, values in self.choices}
        point = named or (x[0] if self.scalar else x)
        given = [("x", point), ("seed", seed), *inputs.items()]
        where = ", ".join(f"{name} = {value}" for name, value in given if value is not None)
        self._note(error, f"at {where}")

    def _note(self, error: BaseException, where: str) -> None:
        tries = f", {self.retries + 1} times" if self.retries else ""
        if isinstance(error, Exception):
            # A frozen exception takes no note.
            with contextlib.suppress(Exception):
                error.add_note(f"corcfd called the model {where}{tries}")

    def read(self, value: object) -> Result:
        """Checks what one evaluation returned."""
        value = _labels.as_dict(value, self.words)
        if isinstance(value, Mapping):
            outputs = _named(self._measures(value, 1), self.several).items()
            return {name: _one(item, name) for name, item in outputs}
        if not self.several:
            return read_number(value)
        numbers = _numbers(value, "the model returned")
        if numbers.ndim > 1 or numbers.size == 0:
            raise ValueError(
                f"the model returned the shape {numbers.shape}: return a flat list of numbers"
            )
        result: float | list[float] = numbers.tolist()
        if labels := _labels.of(value):
            result = _labels.Labelled(numbers.tolist())
            result.labels = labels
        return self.order.of_one(result)

    def evaluate(self, points: Floats, seeds: Seeds) -> tuple[Results, BaseException | None]:
        """The results up to the first exception, and that exception."""
        results: list[Result] = []
        try:
            if self.vectorized:
                return self._evaluate_together(points, seeds), None
            # The model may change its point, which an exception's note and a second try need.
            columns = [points[:, 0].tolist() if self.takes_floats else points.copy()]
            if seeds is not None:
                columns.append(seeds.tolist())
            for arguments in zip(*columns, strict=True):
                results.append(self.read(self.call(*arguments)))
        except BaseException as error:
            if self.vectorized:
                self._note(error, f"on {len(points):,} points at once")
            elif (row := len(results)) < len(points):
                self.locate(error, points[row].tolist(), None if seeds is None else int(seeds[row]))
            return results, error
        return results, None

    def run_here(self, points: Floats, seeds: Seeds) -> Generator[Block, bool | None, None]:
        """The `Runner` that works on this thread."""
        results, error = self.evaluate(points, seeds)
        yield 0, results, None
        if error is not None:
            yield error

    def _evaluate_together(self, points: Floats, seeds: Seeds) -> Results:
        rows = len(points)
        x = points[:, 0] if self.takes_floats else points
        value = self.call(x) if seeds is None else self.call(x, seeds)
        value = _labels.as_dict(value, self.words)
        if isinstance(value, Mapping):
            columns = _named(self._measures(value, rows), self.several)
            for name, column in columns.items():
                if column.shape != (rows,):
                    raise ValueError(
                        f"the model got {rows} points, and its output {name} has the shape "
                        f"{column.shape}. With vectorized=True it must have a result for each point"
                    )
            return Table(np.column_stack(list(columns.values())), tuple(columns))
        outputs = _numbers(value, "the model returned")
        if outputs.ndim not in (1, 2) or len(outputs) != rows or outputs.size == 0:
            wanted = f"({rows}, outputs)" if self.several else f"({rows},)"
            raise ValueError(
                f"the model got {rows} points and returned the shape {outputs.shape}. "
                f"With vectorized=True it must return the shape {wanted}: a result for each point"
            )
        if outputs.size != rows and not self.several:
            raise ValueError(
                f"the model returned {outputs.shape[1]} outputs for each point. {_SEVERAL_OUTPUTS}"
            )
        labels = _labels.of(value, _labels.COLUMNS) if outputs.ndim > 1 else ()
        table = Table(np.require(outputs.reshape(rows, -1), None, ["C", "A"]), None, labels)
        return self.order.of(table)
