"""A comparison's result, and its plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _names, _plot, _results
from ._inputs import Floats
from ._names import Axis
from ._results import Caveat, Result
from ._scenarios import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: By output, and then by label.
Table = dict[str, dict[Any, float]]

#: The most scenarios that a plot names.
_MOST_NAMED = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Each scenario's outputs, and with a goal the best scenario.

    `pandas.DataFrame(table.value)` has a row for each scenario, and a column for each output.

    Attributes:
        x: By label, each scenario's values. Those that were optimised are at their best.
        value: By output and then by label, the means. NaN where a scenario has none.
        low: The lower ends of their intervals.
        high: The upper ends.
        difference: Each mean less the first scenario's, on the seeds that the two share.
        difference_low: The lower ends of their intervals, which hold for all scenarios at once.
        difference_high: The upper ends.
        best: The label of the best feasible scenario. None without a goal, or if none is feasible.
        contenders: The labels among which the truly best one lies, at `level`.
        gap_bound: At `level`, no scenario is better than `best` by more than this.
        feasible: By label, whether it was shown to meet the constraints.
        runs: By label, how many evaluations measured it.
        level: The level of all intervals.
        nfev: How many evaluations were made, failed ones included.
        failures: How many of them gave NaN or infinity.
        seed: The seed that repeats this run.
        warnings: What makes this answer doubtful, and what to try. Each has a `code`.
    """

    x: dict[Any, Any]
    value: Table
    low: Table
    high: Table
    difference: Table
    difference_low: Table
    difference_high: Table
    best: Any
    contenders: list[Any]
    gap_bound: float
    feasible: dict[Any, bool]
    runs: dict[Any, int]
    level: float
    nfev: int
    failures: int
    seed: int
    warnings: list[Caveat]
    #: The values of each parameter that is varied, if all of those are numbers.
    _swept: dict[str, Floats]

    @staticmethod
    def _of(fields: dict[str, Any], plan: Plan) -> Comparison:
        found, labels = fields["result"], plan.labels
        axis = Axis(*fields["parameters"])._replace(choices=plan.first.choices)
        rows = dict(zip(labels, found["scenarios"], strict=True))
        for part, names in [
            ("values", ["value", "low", "high"]),
            ("differences", [f"difference{it}" for it in _results.ENDS]),
        ]:
            for name, end in zip(names, _results.ENDS.values(), strict=True):
                fields[name] = {
                    output: {label: row[part][place][end] for label, row in rows.items()}
                    for place, output in enumerate(found["outputs"])
                }
        for name in ("feasible", "runs"):
            fields[name] = {label: row[name] for label, row in rows.items()}
        fields["x"] = {label: axis.point(row["x"]) for label, row in rows.items()}
        fields["best"] = None if found["best"] is None else labels[found["best"]]
        fields["contenders"] = [labels[index] for index in found["contenders"]]
        fields |= {"gap_bound": found["gap_bound"], "nfev": fields["evaluations"]}
        columns = np.array(plan.points).T
        varied = np.flatnonzero(np.ptp(columns, axis=1)).tolist()
        has_text = any(index in varied for index, _ in axis.choices)
        swept = {} if has_text else {axis.names[index]: columns[index] for index in varied}
        return _results.made(Comparison, fields, _swept=swept)

    def plot(
        self,
        output: str | None = None,
        *,
        against: str | None = None,
        higher: Sequence[str] = (),
        ax: Axes | None = None,
    ) -> Axes:
        """Draws an output (by default the first), on `ax` or in a new figure, and returns the axes.

        One varied number gives a curve, two a heat map, and anything else each scenario's interval.
        `against` another output gives their trade-off, where dominated scenarios are hollow.
        Lower is then taken as better, but for the outputs in `higher` and a goal of "max".
        """
        output = next(iter(self.value)) if output is None else output
        _names.check_known("plot", [output, against or output, *higher], self.value)
        ax, swept = _plot.axes(ax), len(self._swept) * (len(self.x) > 2 * len(self._swept))
        if against is not None:
            self._trade_off(output, against, higher, ax)
        else:
            {1: self._curve, 2: self._heat_map}.get(swept, self._intervals)(output, ax)
            ax.set_title(_plot.as_text(f"Comparison of {output}"))
        return ax

    def _columns(self, output: str) -> list[Floats]:
        return [np.array(list(it[output].values())) for it in (self.value, self.low, self.high)]

    def _mark_best(self, x: Floats, y: Floats, ax: Axes) -> None:
        if self.best is not None:
            place = list(self.x).index(self.best)
            ax.plot(x[place], y[place], "o", color="C1", label=_plot.as_text(f"best: {self.best}"))
            ax.legend()

    def _intervals(self, output: str, ax: Axes) -> None:
        (value, low, high), labels = self._columns(output), list(self.x)
        contenders = set(self.contenders)
        order = list(range(len(labels)))
        if len(order) > _MOST_NAMED:
            order.sort(key=lambda it: (labels[it] != self.best, labels[it] not in contenders))
        shown, rows = order[:_MOST_NAMED], np.argsort(order).astype(np.float64)
        ax.hlines(rows[shown], low[shown], high[shown], color="C0")
        ax.plot(value[shown], rows[shown], "o", color="C0")
        if self.best is not None:
            # Among the rows, a legend's marker would pass for a scenario.
            place = labels.index(self.best)
            ax.plot(value[place], rows[place], "o", color="C1")
            at = (value[place], rows[place])
            ax.annotate("best", at, (0, 5), textcoords="offset points", ha="center", color="C1")
        ax.set_yticks(rows[shown], [_plot.as_text(str(labels[it])) for it in shown])
        ax.set(ylim=(len(shown) - 0.5, -0.5), xlabel=_plot.as_text(output))

    def _curve(self, output: str, ax: Axes) -> None:
        [(name, x)], (value, low, high) = self._swept.items(), self._columns(output)
        order = np.argsort(x)
        ax.plot(x[order], value[order], ".-", color="C0")
        ax.fill_between(x[order], low[order], high[order], color="C0", alpha=0.2, linewidth=0)
        self._mark_best(x, value, ax)
        ax.set(xlabel=_plot.as_text(name), ylabel=_plot.as_text(output))

    def _heat_map(self, output: str, ax: Axes) -> None:
        (across, x), (up, y) = self._swept.items()
        (xs, columns), (ys, rows) = (np.unique(it, return_inverse=True) for it in (x, y))
        # Scattered scenarios would make a huge grid of empty cells.
        marks: Any
        if len(xs) * len(ys) > 4 * len(x):
            marks = ax.scatter(x, y, c=self._columns(output)[0], cmap="Blues", edgecolors="0.7")
        else:
            grid = np.full((len(ys), len(xs)), np.nan)
            grid[rows, columns] = self._columns(output)[0]
            marks = ax.pcolormesh(xs, ys, grid, shading="nearest", cmap="Blues")
        ax.figure.colorbar(marks, ax=ax, label=_plot.as_text(output))
        self._mark_best(x, y, ax)
        ax.set(xlabel=_plot.as_text(across), ylabel=_plot.as_text(up))

    def _trade_off(self, output: str, against: str, higher: Sequence[str], ax: Axes) -> None:
        outputs = [(list(self.value).index(it), it in higher) for it in (output, against)]
        ways, dominated = self._shown.trade_off(outputs)
        (x, left, right), (y, low, high) = self._columns(against), self._columns(output)
        is_out = np.array(dominated) | ~np.array(list(self.feasible.values()))
        front = np.flatnonzero(~is_out)[np.argsort(x[~is_out])]
        ax.plot(x[front], y[front], "o-", color="C0")
        ax.plot(
            x[is_out],
            y[is_out],
            "o",
            color="0.5",
            fillstyle="none",
            label="dominated or not feasible",
        )
        if len(x) <= _MOST_NAMED:
            ax.hlines(y, left, right, color="0.7", zorder=1)
            ax.vlines(x, low, high, color="0.7", zorder=1)
            for index in front:
                text = _plot.as_text(str(list(self.x)[index]))
                ax.annotate(
                    text, (x[index], y[index]), (4, 4), textcoords="offset points", size="small"
                )
        ax.set(xlabel=_plot.as_text(against), ylabel=_plot.as_text(output))
        ax.set_title(_plot.as_text(f"If {ways} are better"))
        ax.legend()

    def __repr__(self) -> str:
        return self._shown.text().rstrip()
