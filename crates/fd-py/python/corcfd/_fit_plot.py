"""Draws a fit: the data beside the model, the residuals, and the parameters."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._extras import require
from ._inputs import Floats
from ._plot import Entry, as_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most parameters that are drawn. More leave no room for their labels.
_MOST_PARAMETERS = 12

#: An interval without an end is drawn this far, in units of its parameter's size.
_FAR = 1e3


class Curve(NamedTuple):
    """What is known of each datum."""

    name: str
    places: NDArray[Any]
    fitted: Floats
    #: How far its lower ends lie above the fitted means, and its upper ones.
    band: Floats
    residuals: Floats
    level: float


def overview(curve: Curve, entries: list[Entry], covariance: Floats) -> Axes:
    """A new figure with all four plots. It returns the axes of the data.

    The `entries` are the parameters of the `covariance`, and then the derived quantities.
    """
    figure = require("matplotlib.pyplot", "plot()").figure(figsize=(11, 6), layout="constrained")
    left, right = figure.subfigures(1, 2, width_ratios=(3, 2))
    top, bottom = left.subplots(2, sharex=True, height_ratios=(2, 1))
    _scatter(curve, np.zeros_like(curve.fitted), bottom)
    bottom.set_ylabel("residual")

    entries = [entry._replace(label=as_text(entry.label)) for entry in entries]
    free = [
        index for index, entry in enumerate(entries[: len(covariance)]) if entry.low != entry.high
    ]
    shown = free[:_MOST_PARAMETERS]
    if len(shown) > 1:
        above, below = right.subplots(2)
        _correlations([entries[at].label for at in shown], covariance[np.ix_(shown, shown)], below)
    else:
        above = right.subplots(2, height_ratios=(1, 2))[0]
        right.axes[1].set_axis_off()
    derived = entries[len(covariance) :][:_MOST_PARAMETERS]
    _parameters([entries[index] for index in shown] + derived, curve.level, above)
    part = "" if shown == free else f": the first {len(shown)} of {len(free):,}"
    above.set_title(f"Parameters{part}")
    return data(curve, top)


def data(curve: Curve, ax: Axes) -> Axes:
    """The data, the fitted mean, and the band that new observations keep to."""
    _scatter(curve, curve.fitted, ax)
    ax.set(ylabel=as_text(curve.name), title="The data and the fit")
    ax.legend()
    return ax


def _scatter(curve: Curve, centre: Floats, ax: Axes) -> None:
    """The residuals and the band, about `centre`."""
    label, (low, high) = f"{100 * curve.level:g}% of new observations", centre + curve.band
    ax.plot(curve.places, centre + curve.residuals, "o", color="0.2", markersize=3, label="data")
    if curve.places.dtype.kind in "SU":
        # Named data lie on no curve.
        ax.plot(curve.places, centre, "_", color="C0", markersize=14, label="fitted mean")
        ax.vlines(curve.places, low, high, "C0", alpha=0.2, lw=10, label=label)
        return
    order = np.argsort(curve.places, kind="stable")
    places, centre = curve.places[order], centre[order]
    ax.plot(places, centre, color="C0", label="fitted mean")
    ax.fill_between(places, low[order], high[order], color="C0", alpha=0.2, lw=0, label=label)


def _parameters(entries: list[Entry], level: float, ax: Axes) -> None:
    """Each interval as a percentage of its parameter, since they have no unit in common."""
    reach = 0.0
    for row, (_, value, low, high) in enumerate(entries):
        size = abs(value) or (high - low if math.isfinite(high - low) else 1.0)
        ends = 100 * np.clip((np.array([low, high]) - value) / size, -_FAR, _FAR)
        ax.plot(ends, [row, row], color="C1", linewidth=2.5)
        reach = max([reach, *np.abs(ends[np.isfinite([low, high])])])
    ax.plot(np.zeros(len(entries)), range(len(entries)), "o", color="C1")
    ax.set_yticks(range(len(entries)), [f"{it.label} = {it.with_ends()}" for it in entries])
    ax.set(xlim=np.array([-1.1, 1.1]) * (reach or 100), ylim=(max(len(entries), 1) - 0.5, -0.5))
    ax.set_xlabel(f"{100 * level:g}% interval,\nin % of the value")


def _correlations(labels: list[str], covariance: Floats, ax: Axes) -> None:
    with np.errstate(invalid="ignore", divide="ignore"):
        std_errors = np.sqrt(np.diag(covariance))
        scales = np.outer(std_errors, std_errors)
        correlations = np.where(np.isfinite(scales), covariance / scales, np.nan)
    ax.imshow(correlations, cmap="RdBu", vmin=-1.6, vmax=1.6, aspect="auto")
    for (row, column), value in np.ndenumerate(correlations):
        text = f"{value:.2f}" if np.isfinite(value) else "?"
        ax.text(column, row, text, ha="center", va="center", size=min(10, 56 / len(labels)))
    ax.set_xticks(range(len(labels)), labels, rotation=90 if len(labels) > 4 else 0)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_title("Correlations")
