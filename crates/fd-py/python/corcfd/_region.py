"""Finds the flat sides of a region that is given only as a test of a point.

A solver can follow a linear constraint, and can only bump into a test. An equality it would never
meet at all. So cheap calls of the test look for them first.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ._inputs import Floats

#: How many points are tried at each of these distances from the start, as shares of its size.
_TRIES, _REACHES = 200, (0.01, 0.1, 0.5, 2.0)

#: A region with more sides than this for each parameter is taken to be curved.
_MOST_SIDES = 3

#: The spread of the rays that meet one side. Wider ones meet the next; narrower lose digits.
_SPREAD = 1e-4

#: The digits of a side that survive rounding.
_DIGITS = 8

Test = Callable[[Floats], bool]


class Side(NamedTuple):
    """`lb <= A @ x <= ub`, with the fields of SciPy's `LinearConstraint`."""

    A: Floats
    lb: float
    ub: float


def sides(test: Test, start: Sequence[float], bounds: Sequence[tuple[float, float]]) -> list[Side]:
    """Linear constraints that explain the `test` near `start`, or none if it has no such shape."""
    centre, (low, high) = np.array(start, dtype=float), np.transpose(bounds)
    size = np.where(centre != 0, abs(centre), abs(centre).max() or 1.0)
    rng = np.random.default_rng(0)
    boxes = [np.clip([centre - it * size, centre + it * size], low, high) for it in _REACHES]
    points = np.vstack([rng.uniform(a, b, (_TRIES, len(centre))) for a, b in boxes])
    passes = np.array([test(point) for point in points])
    if not passes.any():
        return _fixed_sum(test, centre, points[:_TRIES])

    inside, outside = points[passes], points[~passes]
    middle = inside.mean(axis=0)
    found: list[Side] = []
    while len(outside):
        side = _side(test, middle, outside[0], _SPREAD * size)
        if side is None or (inside @ side.A > side.ub).any():
            return []
        found.append(side)
        outside = outside[outside @ side.A <= side.ub]
        if len(found) > _MOST_SIDES * len(centre):
            return []
    return found


def _fixed_sum(test: Test, centre: Floats, near: Floats) -> list[Side]:
    """The start's sum as an equality, if the points that keep it pass."""
    kept = near - (near.sum(axis=1, keepdims=True) - centre.sum()) / len(centre)
    total = _rounded(centre.sum())
    is_fixed = len(centre) > 1 and np.mean([test(point) for point in kept]) > 0.5
    return [Side(np.ones(len(centre)), total, total)] if is_fixed else []


def _side(test: Test, inside: Floats, outside: Floats, spread: Floats) -> Side | None:
    """The plane through the places where rays to `outside` and near it leave the region."""
    first = _crossing(test, inside, outside)
    # Each ray is moved towards the middle along one axis, so that it stays within the bounds.
    ends = outside + np.diag(np.where(inside < outside, -spread, spread))
    if not test(inside) or any(test(end) for end in ends):
        return None
    edges = np.array([_crossing(test, inside, end) - first for end in ends])
    normal = np.linalg.svd(edges / spread)[2][-1]
    normal = np.where(abs(normal) > 10.0**-_DIGITS, normal, 0) / spread
    normal *= np.sign(normal @ (outside - inside)) / abs(normal[normal != 0]).min()
    normal = np.array([_rounded(factor) for factor in normal])
    # The sum is rounded beside its terms, which may cancel.
    terms = abs(normal) @ abs(first) or 1.0
    limit = round(float(normal @ first), _DIGITS - int(np.ceil(np.log10(terms))))
    return Side(normal, -np.inf, limit + 0.0)


def _crossing(test: Test, inside: Floats, outside: Floats) -> Floats:
    for _ in range(60):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if test(middle) else (inside, middle)
    return inside


def _rounded(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")
