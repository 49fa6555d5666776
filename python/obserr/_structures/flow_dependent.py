"""Correlations that are stretched along the wind."""

import math

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import as_choice, as_floats, as_number
from obserr._core import models, structures
from obserr._covariance.base import as_stddev
from obserr._covariance.groups import GroupedCovariance, Groups
from obserr._errors import Error
from obserr._reconditioning import Reconditioning, for_core, warn_caller


class FlowDependent(GroupedCovariance):
    """R = S C S, with one length scale along each location's wind and another across it.

    C is that of Paciorek and Schervish (2006), and is positive definite for any wind.

    stddev: (locations,) or (locations, variables); NaN is "not used". Variables are independent.
    coordinates: (locations, 2) of x and y; for "haversine", latitude and longitude in degrees.
    wind: (locations, 2), along x and y; for "haversine", eastward and northward. A location with
        NaN here or in its coordinates must not be used.
    along, across: the length scales, in the coordinates' unit; metres for "haversine".
    calm_speed: below this speed `along` moves linearly to `across`, so calm air is isotropic.
    function: "soar", "markov", "gaussian" or "matern52".
    distance: "linear" for a plane, or "haversine" for the sphere, where separations are chords.
    taper: multiply C by the Gaspari-Cohn function that is zero from this distance, which makes the
        model sparse.
    groups: (locations,) labels of independent records. By default all locations are in one.
    uncorrelated_fraction, reconditioning: as in `WithinGroup`.
    """

    __module__ = "obserr"

    def __init__(
        self,
        stddev: ArrayLike,
        coordinates: ArrayLike,
        wind: ArrayLike,
        *,
        along: float,
        across: float,
        calm_speed: float = 1.0,
        function: str = "soar",
        distance: str = "linear",
        taper: float | None = None,
        groups: ArrayLike | None = None,
        uncorrelated_fraction: float = 0.0,
        reconditioning: Reconditioning | None = None,
    ) -> None:
        values = as_stddev(stddev)
        labels = Groups(np.zeros(len(values), np.int64) if groups is None else groups, values)
        self._arrays = {
            "coordinates": as_floats(coordinates, "coordinates").copy(),
            "wind": as_floats(wind, "wind").copy(),
        }
        for name, array in self._arrays.items():
            if array.shape != (len(values), 2):
                raise Error(f"{name} has the shape {array.shape}; it must be ({len(values)}, 2)")
        windless = np.isnan(self._arrays["wind"]).any(axis=1)
        if (wrong := np.nonzero(~np.isnan(values[windless]))[0]).size:
            raise Error(
                f"location {np.flatnonzero(windless)[wrong[0]]} has a missing wind but is used; "
                "make its stddev missing too"
            )
        model = structures.flow_dependent(
            values,
            labels.numbers,
            self._arrays["coordinates"],
            self._arrays["wind"],
            as_number(along, "along"),
            as_number(across, "across"),
            as_number(calm_speed, "calm_speed"),
            as_choice(function, "function", models.Function.__members__),
            as_choice(distance, "distance", models.Distance.__members__),
            math.inf if taper is None else as_number(taper, "taper"),
            as_number(uncorrelated_fraction, "uncorrelated_fraction"),
            for_core(reconditioning),
        )
        super().__init__(model, values.shape, stddev, labels)
        self._options = {
            "along": along,
            "across": across,
            "calm_speed": calm_speed,
            "function": function,
            "distance": distance,
            "taper": taper,
            "uncorrelated_fraction": uncorrelated_fraction,
            "reconditioning": reconditioning,
        }
        warn_caller(models.within_group_warnings(model))
