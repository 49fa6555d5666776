"""Averages of observations, and their covariance."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_floats
from obserr._core import builders as core
from obserr._covariance import Covariance, Diagonal
from obserr._errors import Error
from obserr._limits import require_memory
from obserr._problem import as_groups, as_model
from obserr._structures import BlockDiagonal, Dense

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Integers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Superobs:
    """What `superob` made: one for each group or cell that has anything to average, in their order.

    values: the averages, (superobs,) or (superobs, variables); NaN for a variable with no members.
    counts: how many members each has, in the same shape.
    groups: (superobs,), the label of each; None if there were no groups.
    centres: (superobs,) or (superobs, k), the centre of each one's cell; None if there were none.
    A: the sparse matrix of the averaging, from flattened observations to flattened `values`. Apply
        it to H(x), or to H, to treat the model as the observations were treated.
    matrix: A R Aᵀ, as a sparse matrix over the flattened `values`.
    """

    __module__ = "obserr.builders"

    values: Floats
    counts: Integers
    groups: NDArray[Any] | None
    centres: Floats | None
    A: "csr_array" = field(repr=False)
    matrix: "csr_array" = field(repr=False)

    @cached_property
    def covariance(self) -> Covariance:
        """A R Aᵀ as a model for `values`, with a dense block for each correlated set of them."""
        from scipy.sparse.csgraph import connected_components

        variances = self.matrix.diagonal().reshape(self.counts.shape)
        stddev = np.sqrt(np.where(self.counts > 0, variances, np.nan))
        if self.matrix.nnz == np.count_nonzero(self.counts):
            return Diagonal(stddev)
        _, block = connected_components(self.matrix, directed=False)
        sizes = np.bincount(block)
        require_memory(8 * int(sizes @ sizes), "the covariance of the superobs, unlike its matrix,")
        # The uncorrelated ones come first, and then each block.
        order = np.lexsort((block, sizes[block] > 1))
        ordered = self.matrix[order][:, order]
        start = int(np.count_nonzero(sizes == 1))
        parts: list[Covariance] = [Diagonal(stddev.ravel()[order[:start]])]
        for size in sizes[sizes > 1]:
            parts.append(Dense(ordered[start : start + size, start : start + size].toarray()))
            start += size
        return BlockDiagonal([BlockDiagonal(parts).subset(np.argsort(order))], stddev=stddev)


def superob(
    y: ArrayLike,
    R: Covariance | ArrayLike,
    groups: ArrayLike | None = None,
    *,
    coordinates: ArrayLike | None = None,
    cell_size: ArrayLike | None = None,
) -> Superobs:
    """Average observations by group or by grid cell, with the exact covariance A R Aᵀ.

    Members have equal weights, and each variable is averaged apart. With both groups and
    coordinates, each group has its own cells.

    y: observations or departures, in R's shape. An entry that R does not use, or that is NaN here,
        joins no average.
    R: any model, or a matrix.
    groups: (locations,) labels, numbers or text. Labels in R's shape can join variables too.
    coordinates: (locations,) or (locations, k). Longitudes are not wrapped.
    cell_size: one number or (k,), in the coordinates' unit. Cells start at its multiples.
    """
    from scipy.sparse import csr_array

    model = as_model(R, "R")
    model._axes.require_of(y, "y")
    values = as_floats(y, "y")
    if values.shape != model.shape:
        raise Error(f"y has the shape {values.shape}; it must be {model.shape}, like R")
    if (coordinates is None) != (cell_size is None) or (groups is None and coordinates is None):
        raise Error("superob needs groups, or coordinates and cell_size, or all three")
    labels, axes = (None, model.shape[:1]) if groups is None else as_groups(groups, model.shape)
    variables = model.shape[len(axes) :]
    locations, width = math.prod(axes), math.prod(variables)
    used = (model.used & ~np.isnan(values)).reshape(locations, width)
    active = np.flatnonzero(used.any(axis=1))

    keys: list[NDArray[Any]] = [] if labels is None else [labels.numbers[active]]
    centres = None
    if coordinates is not None and cell_size is not None:
        centres = _cell_centres(coordinates, cell_size, axes, active)
        keys.extend(np.atleast_2d(centres.T))
    first, number = _distinct(keys)
    target = np.full((locations, width), -1)
    target[active] = np.where(used[active], number[:, None] * width + np.arange(width), -1)

    shape, size = (first.size, *variables), first.size * width
    members = np.flatnonzero(used)
    joins = target.ravel()[members]
    counts = np.bincount(joins, minlength=size)
    A = csr_array((1 / counts[joins], (joins, members)), shape=(size, values.size))
    rows, columns, entries = core.superob_covariance(model._model, target, size)
    lower = csr_array((entries, (rows, columns)), shape=(size, size))
    upper = csr_array((entries * (rows != columns), (columns, rows)), shape=(size, size))
    return Superobs(
        np.where(counts > 0, A @ values.ravel(), np.nan).reshape(shape),
        counts.reshape(shape),
        None if labels is None else labels.labels()[active[first]],
        None if centres is None else centres[first],
        A,
        lower + upper,
    )


def _cell_centres(
    coordinates: ArrayLike, cell_size: ArrayLike, axes: tuple[int, ...], active: NDArray[np.intp]
) -> Floats:
    """The centre of the cell of each active location."""
    places, size = as_floats(coordinates, "coordinates"), as_floats(cell_size, "cell_size")
    point = places.shape[len(axes) :]
    if places.shape[: len(axes)] != axes or len(point) > 1 or point == (0,):
        raise Error(
            f"coordinates has the shape {places.shape}; it must be {axes}, or have one axis more"
        )
    if size.shape not in ((), point or (1,)) or not np.all((size > 0) & np.isfinite(size)):
        raise Error(
            f"cell_size is {size.tolist()}; it must be positive and finite, "
            "and one number or one for each coordinate"
        )
    places = places.reshape(math.prod(axes), *point)[active]
    for index in np.argwhere(~np.isfinite(places))[:1]:
        raise Error(
            f"coordinates[{active[index[0]]}] is {places[index[0]].tolist()}; "
            "it must be finite at a location that is used"
        )
    # 0.3 / 0.1 falls just short of 3, and more so in float32, yet 0.3 is meant to start a cell.
    single = getattr(coordinates, "dtype", None) == np.float32
    cells: Floats = (places + single * np.abs(places) * 2.0**-23) / size
    return (np.floor(np.round(cells, 9)) + 0.5) * size


def _distinct(keys: list[NDArray[Any]]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Where each distinct combination of the keys first occurs, rising; and which each one is."""
    number = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        kinds, kind = np.unique(key, return_inverse=True)
        _, first, number = np.unique(number * len(kinds) + kind, True, True)
    return first, number
