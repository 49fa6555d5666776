"""Standard deviations σ of the errors of GNSS radio-occultation observations.

Heights are in metres, latitudes in degrees and bending angles in radians. The impact height is the
impact parameter less the Earth's radius of curvature; the impact altitude is that less the geoid
undulation. Arguments are broadcast together, xarrays by name, and a missing one (NaN or masked)
gives NaN.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_choice, as_count, as_flag, as_floats
from obserr._core import gnssro as _core
from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.ro_namelist import Entry, read_ro_namelist
from obserr._labels import broadcasting_by_name, like
from obserr._limits import require_memory
from obserr._missing import as_integers
from obserr._warnings import warn

__all__ = ["MetOffice", "ecmwf", "nbam", "nrl", "refractivity"]

_IDENTIFIERS = ("satellite", "centre")
_LARGEST = 2**31 - 1
_MOST_WARNINGS = 50


@broadcasting_by_name
def nbam(
    impact_height: ArrayLike,
    latitude: ArrayLike,
    satellite: ArrayLike,
    *,
    eumetsat: Iterable[int] | None = None,
    cosmic2: Iterable[int] | None = None,
) -> Floats:
    """NCEP's σ of bending angle. `satellite` is the WMO identifier.

    `eumetsat` and `cosmic2` replace the lists of the satellites that have fits of their own.
    """
    out, (h, phi, s) = _align(impact_height=impact_height, latitude=latitude, satellite=satellite)
    _core.nbam(h, phi, s, _listed(eumetsat, "eumetsat"), _listed(cosmic2, "cosmic2"), out)
    return _result(impact_height, out)


@broadcasting_by_name
def ecmwf(impact_altitude: ArrayLike, bending_angle: ArrayLike) -> Floats:
    """ECMWF's σ of bending angle. Up to 32 km it has the sign of the angle."""
    out, (h, alpha) = _align(impact_altitude=impact_altitude, bending_angle=bending_angle)
    _core.ecmwf(h, alpha, out)
    return _result(impact_altitude, out)


@broadcasting_by_name
def nrl(
    impact_altitude: ArrayLike,
    latitude: ArrayLike,
    bending_angle: ArrayLike,
    match_ufo: bool = False,
) -> Floats:
    """NRL's σ of bending angle, with the constants of UFO's manual: 25 %, 1.5 % and 6e-6.

    `match_ufo` takes those of UFO's code instead: 20 %, 1.25 % and 3e-6.
    """
    out, (h, phi, alpha) = _align(
        impact_altitude=impact_altitude, latitude=latitude, bending_angle=bending_angle
    )
    _core.nrl(h, phi, alpha, as_flag(match_ufo, "match_ufo"), out)
    return _result(impact_altitude, out)


@broadcasting_by_name
def refractivity(
    height: ArrayLike, latitude: ArrayLike | None = None, model: str = "NBAM"
) -> Floats:
    """σ of refractivity, in N-units. "NBAM" depends on height alone; "NCEP" needs the latitude."""
    if not as_choice(model, "model", {"NBAM": False, "NCEP": True}):
        out, (h,) = _align(height=height)
        _core.refractivity_nbam(h, out)
    elif latitude is None:
        raise Error("the model 'NCEP' needs the latitude")
    else:
        out, (h, phi) = _align(height=height, latitude=latitude)
        _core.refractivity_ncep(h, phi, out)
    return _result(height, out)


class MetOffice:
    """The Met Office's σ of bending angle, from a table. Make it with `from_namelist`.

    Its methods take either `latitude` or `average_temperature`, in K, and use the entries of that
    kind. A satellite and centre that have none take the first, with a warning.
    """

    def __init__(self, entries: Sequence[Entry], path: StrPath) -> None:
        self._path = path
        self._given = tuple(entries)
        self._entries: dict[str, list[Entry]] = {}
        self._tables: dict[str, _core.MetOffice] = {}
        for kind in ("latitude", "average_temperature"):
            if own := [entry for entry in entries if getattr(entry, kind) is not None]:
                native = [_validated(entry, getattr(entry, kind)) for entry in own]
                self._entries[kind] = own
                try:
                    self._tables[kind] = _core.MetOffice(native, kind == "latitude")
                except Error as error:
                    raise Error(f"{path}: {error}") from None

    @classmethod
    def from_namelist(cls, path: StrPath) -> "MetOffice":
        """Read a file of `&GPSRO_ob_error` namelists."""
        if not isinstance(path, str) and not hasattr(path, "__fspath__"):
            raise Error(f"from_namelist takes a path, not a {type(path).__name__}")
        return cls(read_ro_namelist(path), path)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._given, self._path)

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(own)} entries by {kind}" for kind, own in self._entries.items())
        return f"<obserr.gnssro.MetOffice of {self._path}: {counts}>"

    @broadcasting_by_name
    def errors(
        self,
        impact_height: ArrayLike,
        bending_angle: ArrayLike,
        satellite: ArrayLike,
        centre: ArrayLike,
        latitude: ArrayLike | None = None,
        average_temperature: ArrayLike | None = None,
        extrapolate: bool = False,
    ) -> Floats:
        """σ. Beyond an entry's heights its fraction is held, or with `extrapolate` continued."""
        kind, predictor = _predictor(latitude, average_temperature)
        stddev, unlisted = self._errors(
            impact_height,
            bending_angle,
            satellite,
            centre,
            kind,
            predictor,
            as_flag(extrapolate, "extrapolate"),
        )
        for message in self._describe_unlisted(kind, unlisted):
            warn(message)
        return _result(impact_height, stddev)

    @broadcasting_by_name
    def correlation_lengths(
        self,
        satellite: ArrayLike,
        centre: ArrayLike,
        latitude: ArrayLike | None = None,
        average_temperature: ArrayLike | None = None,
    ) -> Floats:
        """1/`clen` of the same entries, in metres: a `lengthscale` for `WithinGroup`."""
        kind, predictor = _predictor(latitude, average_temperature)
        out, (s, c, p) = _align(satellite=satellite, centre=centre, **{kind: predictor})
        self._table(kind).correlation_lengths(s, c, p, out)
        return _result(predictor, out)

    def _errors(
        self,
        height: ArrayLike,
        angle: ArrayLike,
        satellite: ArrayLike,
        centre: ArrayLike,
        kind: str,
        predictor: ArrayLike,
        extrapolate: bool,
    ) -> tuple[Floats, list[tuple[int, int]]]:
        """σ, and the pairs of satellite and centre that have no entry."""
        out, (h, alpha, s, c, p) = _align(
            impact_height=height,
            bending_angle=angle,
            satellite=satellite,
            centre=centre,
            **{kind: predictor},
        )
        return out, self._table(kind).errors(s, c, p, h, alpha, extrapolate, out)

    def _describe_unlisted(self, kind: str, pairs: list[tuple[int, int]]) -> Iterator[str]:
        first, distinct = self._entries[kind][0], sorted(set(pairs))
        for index, (satellite, centre) in enumerate(distinct[:_MOST_WARNINGS], 1):
            more = len(distinct) - index if index == _MOST_WARNINGS else 0
            yield (
                f"{self._path} has no entry by {kind} for satellite {satellite} and centre {centre}"
                f"{f', nor for {more} more pairs' if more else ''}; its first one, for satellite "
                f"{first.satellite} and centre {first.centre}, is used"
            )

    def _usage(
        self, satellite: ArrayLike, centre: ArrayLike, kind: str, predictor: ArrayLike
    ) -> NDArray[np.intp]:
        """How many of these observations each entry of the kind serves."""
        out, (s, c, p) = _align(satellite=satellite, centre=centre, **{kind: predictor})
        indices = np.empty(out.shape, np.int32)
        self._table(kind).chosen_entries(s, c, p, indices)
        return np.bincount(indices[indices >= 0], minlength=len(self._entries[kind]))

    def _table(self, kind: str) -> _core.MetOffice:
        if kind not in self._tables:
            other = next(iter(self._tables))
            raise Error(f"{self._path} has no entry by {kind}, only by {other}")
        return self._tables[kind]


def _validated(entry: Entry, predictor: float) -> _core.Entry:
    native = _core.Entry(
        entry.satellite,
        entry.centre,
        predictor,
        entry.heights,
        entry.fractions,
        entry.min_error,
        entry.clen,
    )
    try:
        native.validate()
    except Error as error:
        raise Error(f"{entry.place}: {error}") from None
    return native


def _predictor(latitude: ArrayLike | None, temperature: ArrayLike | None) -> tuple[str, ArrayLike]:
    if latitude is not None and temperature is None:
        return "latitude", latitude
    if temperature is not None and latitude is None:
        return "average_temperature", temperature
    raise Error("give either latitude or average_temperature")


def _align(**arguments: ArrayLike) -> tuple[Floats, list[NDArray[Any]]]:
    """An array for the result, and the arguments in its shape and in the core's types."""
    arrays = [
        _identifiers(values, name) if name in _IDENTIFIERS else as_floats(values, name)
        for name, values in arguments.items()
    ]
    try:
        common = np.broadcast(*arrays)
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in zip(arguments, arrays, strict=True))
        raise Error(f"the shapes do not broadcast together: {shapes}") from None
    require_memory(8 * common.size * (len(arrays) + 1), f"σ of the shape {common.shape}")
    spread = [np.ascontiguousarray(np.broadcast_to(x, common.shape)) for x in arrays]
    return np.empty(common.shape), spread


def _identifiers(values: ArrayLike, name: str) -> NDArray[np.int32]:
    """int32, negative where missing."""
    if type(values) is np.ndarray and values.dtype.kind == "i":
        whole = values
    else:
        floats = as_floats(values, name)
        whole = as_integers(np.where(np.abs(floats) < 3e36, floats, -1.0), name)
    if whole.dtype.itemsize <= 4:
        return np.require(whole, np.int32, ["C", "A"])
    return np.clip(whole, -1, _LARGEST, out=np.empty(whole.shape, np.int32), casting="unsafe")


def _listed(satellites: Iterable[int] | None, name: str) -> list[int] | None:
    if satellites is None:
        return None
    if not np.iterable(satellites):
        raise Error(f"{name} is {satellites!r}; it must be a list of satellite identifiers")
    return [as_count(one, f"a satellite of {name}", most=_LARGEST) for one in satellites]


def _result(first: ArrayLike, values: Floats) -> Floats:
    """A number for numbers, and a DataArray if the first argument is one of this shape."""
    labelled: Floats = like(first, values) if np.shape(first) == values.shape else values
    return labelled if values.ndim else values[()]
