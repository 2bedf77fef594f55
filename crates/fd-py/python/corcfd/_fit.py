"""What `fit` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _fit_plot, _inputs, _names, _plot, _results
from ._data import Layout
from ._inputs import Floats
from ._results import Caveat, Iteration, Parameters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: An array with a number for each datum, or a dict like the data.
Outputs: TypeAlias = Any


@dataclass(frozen=True, kw_only=True)
class Derived:
    """A formula in the fitted parameters.

    Attributes:
        value: Its value at `x`.
        low: The lower end of its interval, which is infinite where the data set none.
        high: The upper end.
    """

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return _plot.Entry("", self.value, self.low, self.high).with_ends()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(_results.Result):
    """The parameters whose mean outputs are nearest to some data, with their errors.

    Where the start or the data were dicts, dicts stand in place of their arrays.

    Attributes:
        x: The parameters.
        std_error: Their standard errors, from the data's error and the simulation's together. One
            that the data do not fix is infinite.
        low: The lower ends of their intervals, which keep within the bounds.
        high: The upper ends.
        level: The level of the intervals.
        covariance: The parameters' covariance matrix, in their order.
        simulation_share: The share of each parameter's variance that more budget would remove.
        fitted: The model's mean at `x`, for each datum.
        spread: The standard deviation of single runs there.
        residuals: The data less `fitted`. NaN where the datum is.
        band_low: For each datum, missing ones too: the lower end of the band that a new observation
            falls in at `level`. With sigma="model" that is a new run. None in an answer that a
            release without bands has stored.
        band_high: The upper end.
        derived: By name, the formulas that were asked for.
        p_value: The chance of residuals this large if the model is right. None where `sigma` does
            not allow one.
        nfev: How many evaluations were made, failed ones included.
        nit: How many iterations there were.
        success: Whether the run came to its end, fresh runs bore out the fit, and a further step
            would gain nothing.
        message: Why it ended, and whether more budget would help.
        failures: How many evaluations gave NaN or infinity.
        seed: The seed that repeats this run.
        warnings: What makes this answer doubtful, and what to try. Each has a `code`.
        history: The start and the iterations, whose `fun` is the weighted sum of squares.
    """

    x: Parameters
    std_error: Parameters
    low: Parameters
    high: Parameters
    level: float
    covariance: Floats
    simulation_share: Parameters
    fitted: Outputs
    spread: Outputs
    residuals: Outputs
    p_value: float | None
    nfev: int
    nit: int
    success: bool
    message: str
    failures: int
    seed: int
    warnings: list[Caveat]
    history: list[Iteration]
    _labels: list[str]
    band_low: Outputs = None
    band_high: Outputs = None
    derived: dict[str, Derived] = field(default_factory=dict)
    _draws: Floats | None = None

    def draws(self, n: int = 1000) -> Parameters:
        """Plausible sets of parameters, shaped like `x` with `n` values for each.

        There are 1,000 different sets, which then repeat. Run the model on them to carry the fit's
        error into any other question.
        """
        if self._draws is None:
            raise ValueError("this fit has no intervals to draw from: see its message and warnings")
        values = self._draws[:, np.arange(_inputs.count("n", n)) % self._draws.shape[1]]
        if not isinstance(self.x, dict):
            return values
        pairs = zip(self.x.items(), values, strict=True)
        return {name: row.astype(type(value)) for (name, value), row in pairs}

    def __setstate__(self, state: Any) -> None:
        # A fit that an earlier release pickled has none.
        object.__setattr__(self, "derived", {})
        super().__setstate__(state)

    def plot(
        self, output: str | None = None, *, at: ArrayLike | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draws the data, the fitted mean and the band, and returns those axes.

        Args:
            output: The series to draw, where the data are a dict. Default: the first, or all the
                data if none is a series.
            at: Each datum's place along the horizontal axis, such as its time. Default: its index.
            ax: Matplotlib axes to draw on. Without them, a new figure also shows the residuals, and
                the parameters and derived quantities with their intervals, and the correlations.
        """
        curve = self._curve(output)
        if at is not None:
            if np.shape(at) != curve.fitted.shape:
                raise ValueError(
                    f"at has the shape {np.shape(at)}: give one place for each of the "
                    f"{len(curve.fitted):,} data"
                )
            curve = curve._replace(places=np.asarray(at))
        if ax is not None:
            return _fit_plot.data(curve, ax)
        return _fit_plot.overview(curve, self._entries(), self.covariance)

    def _curve(self, output: str | None) -> _fit_plot.Curve:
        named = self.fitted if isinstance(self.fitted, dict) else {}
        output = output or next((name for name, part in named.items() if np.ndim(part)), None)
        columns = [self.fitted, self.spread, self.residuals]
        columns += [] if self.band_low is None else [self.band_low, self.band_high]
        if output is not None:
            _names.check_known("output", [output], named)
            columns = [column[output] for column in columns]
        fitted, spread, residuals, *ends = (np.fromiter(_names.flat(it), float) for it in columns)
        reach = NormalDist().inv_cdf((1 + self.level) / 2) * spread
        band = np.array(ends) - fitted if ends else np.array([-reach, reach])
        is_by_name = named and output is None
        places = np.array([*map(_plot.as_text, named)]) if is_by_name else np.arange(len(fitted))
        return _fit_plot.Curve(output or "output", places, fitted, band, residuals, self.level)

    def _entries(self) -> list[_plot.Entry]:
        own = map(_plot.Entry, self._labels, *map(_names.flat, (self.x, self.low, self.high)))
        derived = (
            _plot.Entry(name, it.value, it.low, it.high) for name, it in self.derived.items()
        )
        return [*own, *derived]

    def __repr__(self) -> str:
        entries = self._entries()
        rows = [(entry.label, entry.with_ends()) for entry in entries[: _results.MOST_LINES]]
        if len(entries) > len(rows):
            rows.append(("...", f"{len(entries) - len(rows):,} more"))
        if self.p_value is not None:
            rows.append(("p_value", f"{self.p_value:.2g}"))
        rows.append(("message", self.message))
        return _results.table("Fit", rows, self, self.nfev)


def result(fields: dict[str, Any], layout: Layout) -> Fit:
    """The native module's fit."""
    fields["nfev"] = fields["evaluations"]
    for name in ("fitted", "spread", "residuals", "band_low", "band_high"):
        fields[name] = layout.shaped(np.array(fields[name])) if fields[name] else None
    fields["derived"] = {it.pop("name"): Derived(**it) for it in fields["derived"]}
    parameters = _names.Axis(*fields["parameters"])
    return _results.made(
        Fit,
        _results.with_history(fields),
        x=parameters.point(fields["x"]),
        _labels=parameters.names,
        _draws=np.array(fields["draws"]).T if fields["draws"] else None,
    )
