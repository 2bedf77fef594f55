"""What the functions return."""

from __future__ import annotations

import itertools
import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from . import _plot
from ._inputs import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Value = TypeVar("Value", float, Floats)

#: The most entries that a repr lists.
_MOST_LINES = 24

#: SciPy's names for the fields of an optimum and an iteration, and the native module's.
_NATIVE_NAMES = {"fun": "value", "fun_std_error": "std_error", "nfev": "evaluations"}


class Caveat(str):
    """One of a result's warnings: a sentence, with a code for programs to test.

    Attributes:
        code: The name of its kind, such as `"no-signal"`. Unlike the sentence, it never changes.
    """

    code: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(Generic[Value]):
    """Derivatives with their errors: floats for one derivative, and otherwise arrays of one shape.

    Attributes:
        value: The derivatives.
        std_error: Their standard errors.
        low: The lower ends of their intervals, which allow for bias as well as noise.
        high: The upper ends.
        level: The level of the intervals.
        evaluations: How many evaluations were made, failed ones included.
        failures: How many of them gave NaN or infinity.
        seed: The seed that repeats this run.
        warnings: What makes this answer doubtful, and what to try. Each has a `code`.
    """

    value: Value
    std_error: Value
    low: Value
    high: Value
    level: float
    evaluations: int
    failures: int
    seed: int
    warnings: list[Caveat]
    _evidence: list[_plot.Evidence] = field(default_factory=list)

    def plot(self, index: int | tuple[int, ...] | None = None, *, ax: Axes | None = None) -> Axes:
        """Draws the estimate with Matplotlib, on `ax` or in a new figure, and returns the axes.

        One derivative, or the entry at `index`, is drawn as its difference quotients against the
        step, with the fit and its band. Several are drawn as bars, the largest first.
        """
        places = np.arange(np.size(self.value)).reshape(np.shape(self.value))
        chosen = places if index is None else np.asarray(places[index])
        entries = self._entries()
        if chosen.size == 1:
            place = chosen.item()
            return _plot.quotients(entries[place], self._evidence[place], self.level, ax)
        return _plot.ranking([entries[place] for place in chosen.flat], self.level, ax)

    def _entries(self, most: int | None = None) -> list[_plot.Entry]:
        indices = itertools.islice(np.ndindex(np.shape(self.value)), most)
        labels = [str(list(index)) if index else "" for index in indices]
        columns = (np.ravel(column).tolist() for column in (self.value, self.low, self.high))
        return list(map(_plot.Entry, labels, *columns))

    def __repr__(self) -> str:
        entries = self._entries(_MOST_LINES)
        rows = [(f"value{entry.label}", str(entry)) for entry in entries]
        if np.size(self.value) > len(entries):
            rows.append(("...", f"{np.size(self.value) - len(entries):,} more"))
        return _table("Estimate", rows, self, self.evaluations)


@dataclass(frozen=True, eq=False, kw_only=True)
class Iteration:
    """Where an optimisation stood after one iteration.

    Attributes:
        x: The parameters.
        fun: The run's own noisy reading of the output there.
        nit: The iteration's number. The start is 0.
        nfev: The evaluations made by then.
    """

    x: Floats
    fun: float
    nit: int
    nfev: int


class _History(list[Iteration]):
    """A list that prints briefly, so that it does not swamp a SciPy result that holds it."""

    def __repr__(self) -> str:
        return f"[{self[0]}, ... {len(self) - 1:,} more]" if len(self) > 1 else super().__repr__()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum:
    """The point that an optimisation ended at, and the model's mean there.

    Attributes:
        x: The parameters.
        fun: The mean output at `x`, from fresh replications that played no part in choosing it.
        fun_std_error: The standard error of `fun`.
        low: The lower end of the interval for the mean at `x`.
        high: The upper end.
        level: The level of that interval.
        nfev: How many evaluations were made, failed ones included.
        nit: How many iterations there were.
        success: Whether the run came to its natural end: it converged, or spent its budget.
        message: Why it ended, and whether more budget would help.
        failures: How many evaluations gave NaN or infinity.
        seed: The seed that repeats this run.
        warnings: What makes this answer doubtful, and what to try. Each has a `code`.
        history: The start and the iterations. A long run's are thinned evenly.
    """

    x: Floats
    fun: float
    fun_std_error: float
    low: float
    high: float
    level: float
    nfev: int
    nit: int
    success: bool
    message: str
    failures: int
    seed: int
    warnings: list[Caveat]
    history: list[Iteration]

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draws the output as the run went, on `ax` or in a new figure, and returns the axes."""
        readings = [(iteration.nfev, iteration.fun) for iteration in self.history]
        return _plot.descent(readings, self._final(), self.nfev, self.level, ax)

    def _final(self) -> _plot.Entry:
        return _plot.Entry("", self.fun, self.low, self.high)

    def __repr__(self) -> str:
        x = np.array2string(self.x, precision=6, separator=", ", threshold=_MOST_LINES)
        rows = [("x", " ".join(x.split())), ("fun", str(self._final()))]
        rows += [("message", self.message), ("iterations", f"{self.nit:,}")]
        return _table("Optimum", rows, self, self.nfev)


def _table(
    title: str, rows: list[tuple[str, str]], result: Estimate[Any] | Optimum, evaluations: int
) -> str:
    failed = f", of which {result.failures:,} failed" if result.failures else ""
    rows = [*rows, ("evaluations", f"{evaluations:,}{failed}"), ("seed", str(result.seed))]
    rows += [("warning", warning) for warning in result.warnings]
    width = max(len(name) for name, _ in rows) + 2
    lines = [f"{title} (± is the half-width of a {100 * result.level:g}% interval)"]
    for name, text in rows:
        lead = f"{name:>{width}}: "
        lines += textwrap.wrap(text, 88, initial_indent=lead, subsequent_indent=" " * len(lead))
    return "\n".join(lines)


def estimate(fields: dict[str, Any], shape: tuple[int, ...]) -> Estimate[Any]:
    """The native module's answer, with its entries in this shape. `()` gives floats."""
    for name in ("value", "std_error", "low", "high"):
        fields[name] = np.array(fields[name]).reshape(shape) if shape else fields[name][0]
    fields["warnings"] = _caveats(fields["warnings"])
    return Estimate(_evidence=fields.pop("evidence"), **fields)


def iteration(fields: dict[str, Any]) -> Iteration:
    """The native module's iteration."""
    x = np.array(fields["x"])
    return Iteration(x=x, fun=fields["value"], nit=fields["number"], nfev=fields["evaluations"])


def optimum(fields: dict[str, Any]) -> Optimum:
    """The native module's optimum, of which the class takes the fields that it declares."""
    fields["nit"] = fields["iterations"]
    fields["history"] = _History(map(iteration, fields["history"]))
    fields["warnings"] = _caveats(fields["warnings"])
    own: dict[str, Any] = {}
    for name, annotation in Optimum.__annotations__.items():
        value = fields[_NATIVE_NAMES.get(name, name)]
        own[name] = np.array(value) if annotation == "Floats" else value
    return Optimum(**own)


def _caveats(warnings: list[tuple[str, str]]) -> list[Caveat]:
    caveats = []
    for sentence, code in warnings:
        caveats.append(Caveat(sentence))
        caveats[-1].code = code
    return caveats
