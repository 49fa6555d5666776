"""Interpolation in a cell of a table, along one, two or three axes."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from obserr._filters.lookup.axis import Indices
from obserr._filters.source import Values

# Of two corners that are equally near, UFO takes the earlier in this order.
_BILINEAR_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))


@dataclass(frozen=True)
class Bracket:
    """The two nodes around each observation on one axis, and its distance from each."""

    indices: tuple[Indices, Indices]
    distances: tuple[Values, Values]


def interpolate(payload: Values, fixed: dict[int, Indices], brackets: dict[int, Bracket]) -> Values:
    """`fixed` and `brackets` share the payload's axes between them."""
    axes = sorted(brackets)
    corners = _BILINEAR_CORNERS if len(axes) == 2 else tuple(product((0, 1), repeat=len(axes)))
    shares = {}
    for axis, bracket in brackets.items():
        below, above = bracket.distances
        share = np.where(below == 0, 0, below / (below + above))
        shares[axis] = (1 - share, share)
    has_gaps = bool(np.isnan(payload).any())
    total = nearest = np.zeros((1, 1))
    least, on_node, gap = np.full((1, 1), np.inf), np.zeros((1, 1), bool), np.zeros((1, 1), bool)
    for corner in corners:
        sides = dict(zip(axes, corner, strict=True))
        index = fixed | {axis: brackets[axis].indices[side] for axis, side in sides.items()}
        value = payload[tuple(index[axis] for axis in range(payload.ndim))]
        term = value
        for axis, side in sides.items():
            term = term * shares[axis][side]
        total = total + term
        if has_gaps:
            distance = sum(brackets[axis].distances[side] ** 2 for axis, side in sides.items())
            # A node gives its own value, even a missing one. Elsewhere only valid corners count.
            better = (distance < least) & (~np.isnan(value) | (distance == 0))
            nearest, least = np.where(better, value, nearest), np.where(better, distance, least)
            on_node, gap = on_node | (distance == 0), gap | np.isnan(value)
    if not has_gaps:
        return total
    substitute = on_node if len(axes) == 1 else gap & (least < np.inf)
    return np.where(substitute, nearest, total)
