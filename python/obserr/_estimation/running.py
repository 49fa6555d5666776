"""`Sums`: the running sums as Python users have them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._covariance.groups import Groups
from obserr._errors import Error
from obserr._estimation.accumulate import sum_sources, with_edges
from obserr._estimation.correlogram import Correlogram, estimate_correlogram
from obserr._estimation.estimate import Estimate, estimate_matrix
from obserr._estimation.recipe import Recipe, metadata_names
from obserr._estimation.sample import Sample, sum_sample
from obserr._estimation.saved import from_bytes, load_tally, save_tally, to_bytes
from obserr._estimation.selection import parse_selection
from obserr._estimation.sources import find_sources
from obserr._estimation.tally import Labels, Tally, merge
from obserr._formats.files import StrPath
from obserr._labels import Axes
from obserr._matrix import Matrix
from obserr._names import abridge


class Sums:
    """Running sums of departures, whose size does not grow with the data.

    method: "desroziers", "innovations" or "hollingsworth-lonnberg".
    edges, distance: the bins of separation, and "linear" or "haversine". With them, the first two
        methods give a `correlogram` within records.

    The rest say how `add_files` reads, as the options of `obserr estimate` do:

    variables, channels: which to take; by default all.
    where: the filters' `where`, as a clause, a list of clauses or YAML text.
    file_groups: other groups for "omb", "oma", "error" and "qc".
    ensemble: the name of the members' groups of H(x), less their numbers.
    group_by, coordinates: the variables that make records, and that measure separation in them.
        Without coordinates, separation is in metres on the globe.

    A call that fails leaves the sums as they were. They can be pickled.
    """

    __module__ = "obserr.estimation"

    def __init__(
        self,
        method: str = "desroziers",
        *,
        edges: ArrayLike | None = None,
        distance: str | None = None,
        variables: str | Iterable[str] = (),
        channels: Iterable[int] = (),
        where: object = None,
        file_groups: Mapping[str, str] | None = None,
        ensemble: str = "",
        group_by: str | Iterable[str] = (),
        coordinates: str | Iterable[str] = (),
    ) -> None:
        records, axes = _names(group_by, "group_by"), _names(coordinates, "coordinates")
        spatial = isinstance(method, str) and method == "hollingsworth-lonnberg"
        if distance is None and (axes or records or spatial or edges is not None):
            distance = "haversine" if (records or spatial) and not axes else "linear"
        if not isinstance(file_groups, Mapping | None):
            raise Error("file_groups must map roles, such as 'omb', to the names of groups")
        recipe = Recipe(
            method,
            _names(variables, "variables"),
            tuple(_items(channels, "channels")),
            dict(file_groups or {}),
            parse_selection(where),
            ensemble,
            "" if distance is None else distance,
            metadata_names(axes),
            metadata_names(records),
            () if edges is None else tuple(as_floats(edges, "edges").ravel().tolist()),
        )
        self._tally = Tally(recipe)

    @classmethod
    def load(cls, path: StrPath) -> "Sums":
        """Sums that `save` or `obserr estimate --sums` wrote."""
        sums = cls()
        sums._tally = load_tally(_path(path))
        return sums

    def save(self, path: StrPath) -> None:
        """Write the sums, whole or not at all."""
        save_tally(_path(path), self._tally)

    @property
    def labels(self) -> Labels:
        """The channels or variables seen so far."""
        return self._tally.labels.copy()

    @property
    def sources(self) -> list[str]:
        """The files added so far."""
        return list(self._tally.sources.values())

    def add_files(self, paths: StrPath | Iterable[StrPath]) -> "Sums":
        """Add IODA files, GSI `_ges` and `_anl` pairs, or saved sums, one at a time.

        Departures that were added before are passed over with a warning, whatever the file's name.
        """
        one = isinstance(paths, str | os.PathLike)
        sources = find_sources([paths] if one else _items(paths, "paths"))  # type: ignore[list-item]
        recipe = with_edges(self._tally.recipe, sources)
        self._tally = sum_sources(self._tally, recipe, sources)
        return self

    def add(
        self,
        omb: ArrayLike,
        oma: ArrayLike | None = None,
        *,
        labels: Iterable[int] | Iterable[str] | None = None,
        stddev: ArrayLike | None = None,
        ensemble: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
    ) -> "Sums":
        """Add (locations, variables) arrays, in which NaN or a mask marks what is not used.

        labels: the channel number or name of each column; by default 1, 2, 3 and so on.
        stddev: the assumed σ. Within records the departures are divided by it.
        ensemble: H(x) of each member, (members, locations, variables).
        groups, coordinates: for sums by separation, as in `WithinGroup`.
        """
        recipe = self._tally.recipe
        if (oma is None) == (recipe.method == "desroziers"):
            raise Error(
                f"the method '{recipe.method}' takes omb {'and oma' if oma is None else 'alone'}"
            )
        if ensemble is not None and recipe.method != "innovations":
            raise Error("an ensemble is only for the method 'innovations'")
        require_alike(omb, oma=oma, stddev=stddev, ensemble=ensemble)
        given = as_floats(omb, "omb")
        table = as_table(given, "omb", given.shape)
        sample = Sample(
            _labels(labels, table.shape[1]),
            table,
            None if oma is None else as_table(oma, "oma", given.shape),
            None if stddev is None else as_stddev(stddev, given.shape),
            () if ensemble is None else _members(ensemble, given.shape),
        )
        if recipe.distance or coordinates is not None or groups is not None:
            sample = _placed(sample, recipe, groups, coordinates)
        self._tally = merge(self._tally, sum_sample(recipe, sample), "the arrays")
        return self

    def merge(self, other: "Sums") -> "Sums":
        """Add other sums of the same kind, matching channels by number."""
        if not isinstance(other, Sums):
            raise Error(f"sums can be merged with Sums, not with a {type(other).__name__}")
        self._tally = merge(self._tally, other._tally)
        return self

    def estimate(
        self,
        *,
        centre: bool = True,
        hbht: Matrix | ArrayLike | None = None,
        function: str | None = None,
    ) -> Estimate:
        """The matrix across channels or variables. See the methods' functions for the options."""
        if self._tally.recipe.within_records:
            raise Error("these sums are by separation within records; call correlogram()")
        return estimate_matrix(self._tally, centre, hbht, function)

    def correlogram(self, *, centre: bool = True) -> Correlogram:
        """The correlation against separation within records."""
        if not self._tally.recipe.within_records:
            raise Error("these sums are for a matrix; call estimate()")
        return estimate_correlogram(self._tally, centre)

    def __getstate__(self) -> bytes:
        return to_bytes(self._tally)

    def __setstate__(self, state: bytes) -> None:
        self._tally = from_bytes(state, "the pickled sums")

    def __repr__(self) -> str:
        return f"<obserr.estimation.Sums of {abridge(self.labels, 5) or 'nothing'}>"


def require_alike(omb: ArrayLike, **others: ArrayLike | None) -> None:
    """Refuse arrays whose labels contradict those of omb."""
    for name, values in others.items():
        Axes(omb, "omb").require_of(values, name)


def as_table(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    """An array with the shape of omb, as (locations, variables)."""
    array = as_floats(values, name)
    if array.shape != shape:
        raise Error(f"{name} has the shape {array.shape}; it must be that of omb, {shape}")
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise Error(f"{name} has the shape {array.shape}; it must be (locations, variables)")
    return array if array.ndim == 2 else array[:, None]


def as_stddev(values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """σ for every entry, with NaN for any that is not positive."""
    given = as_floats(values, "stddev")
    if given.ndim == 0 or given.shape == shape[1:]:
        given = np.broadcast_to(given, shape)
    table = as_table(given, "stddev", shape)
    return np.where((table > 0) & (table < 3e36), table, np.nan)


def _items(values: object, name: str) -> list[Any]:
    try:
        return [x.item() if isinstance(x, np.generic) else x for x in values]  # type: ignore[attr-defined]
    except TypeError:
        raise Error(f"{name} is {values!r}; it must be a list") from None


def _names(values: object, name: str) -> tuple[str, ...]:
    items = [values] if isinstance(values, str) else _items(values, name)
    if not all(isinstance(item, str) for item in items):
        raise Error(f"{name} must hold names")
    return tuple(items)


def _path(path: object) -> StrPath:
    if not isinstance(path, str | os.PathLike):
        raise Error(f"a file is given by its path, not by a {type(path).__name__}")
    return path


def _labels(given: object, count: int) -> Labels:
    labels = list(range(1, count + 1)) if given is None else _items(given, "labels")
    if {type(x) for x in labels} not in ({int}, {str}) or not len(set(labels)) == len(
        labels
    ) == count:
        raise Error(f"labels must be {count} distinct channel numbers, or as many names")
    return labels


def _members(ensemble: ArrayLike, shape: tuple[int, ...]) -> list[Floats]:
    members = as_floats(ensemble, "ensemble")
    if members.shape[1:] != shape or len(members) < 2:
        raise Error(
            f"ensemble has the shape {members.shape}; it must have two or more members, each "
            f"with the shape of omb, {shape}"
        )
    return [as_table(np.where(np.abs(x) < 3e36, x, np.nan), "ensemble", shape) for x in members]


def _placed(
    sample: Sample, recipe: Recipe, groups: ArrayLike | None, coordinates: ArrayLike | None
) -> Sample:
    if coordinates is None or not recipe.edges:
        raise Error("sums by separation need both edges and coordinates")
    points = as_floats(coordinates, "coordinates")
    if points.ndim not in (1, 2) or len(points) != len(sample.omb):
        raise Error(
            f"coordinates has the shape {points.shape}; it must have a row for each of "
            f"{len(sample.omb)} locations"
        )
    records = None if groups is None else Groups(groups, sample.omb).numbers.astype(np.int64)
    return replace(sample, records=records, coordinates=points)
