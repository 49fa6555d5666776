"""Errors correlated between the locations of a record."""

from numpy.typing import ArrayLike

from obserr._arguments import as_choice, as_flag, as_floats, as_number
from obserr._core import models
from obserr._covariance.base import as_stddev
from obserr._covariance.groups import GroupedCovariance, Groups
from obserr._errors import Error
from obserr._reconditioning import Reconditioning, for_core, warn_caller


class WithinGroup(GroupedCovariance):
    """R = S C S within each record, C being a function of distance. Rows come in any order.

    Records are independent of one another, and so are variables.

    stddev: (locations,) or (locations, variables), in the observations' unit; NaN is "not used".
    groups: (locations,) labels, numbers or text. Equal labels make a record.
    coordinates: (locations,) or (locations, k); for "haversine", (locations, 2) of latitude and
        longitude in degrees. A location with NaN here is in no record, and must not be used.
    lengthscale: in the coordinates' unit, metres for "haversine". One number, or (locations,) and
        constant within a record.
    function: "gc99" (zero from one length scale), "markov", "gaussian", "soar" or "matern52".
    distance: "linear" (Euclidean) or "haversine".
    markov_limit: "markov" is zero beyond this many length scales; `math.inf` or None for never.
    uncorrelated_fraction: u, from 0 to 1, makes C into (1 - u) C + u I. It is the remedy for
        locations that share a position.
    basic_reconditioning: raise the diagonal of an indefinite record just enough, as UFO does.
        None means on for "markov" with a cut-off, and off otherwise.
    reconditioning: acts on each record's whole C, after the two above and before any mask.
    match_ufo: make "markov" zero at exactly its limit too, as UFO's code does.
    """

    __module__ = "obserr"

    def __init__(
        self,
        stddev: ArrayLike,
        groups: ArrayLike,
        coordinates: ArrayLike,
        *,
        lengthscale: ArrayLike,
        function: str = "gc99",
        distance: str = "linear",
        markov_limit: float | None = 1.0,
        uncorrelated_fraction: float = 0.0,
        basic_reconditioning: bool | None = None,
        reconditioning: Reconditioning | None = None,
        match_ufo: bool = False,
    ) -> None:
        values = as_stddev(stddev)
        labels = Groups(groups, values)
        positions = as_floats(coordinates, "coordinates").copy()
        if positions.ndim > 2 or positions.shape[:1] != values.shape[:1]:
            raise Error(
                f"coordinates has the shape {positions.shape}; "
                f"it must be ({len(values)},) or ({len(values)}, k)"
            )
        lengths = as_floats(lengthscale, "lengthscale").copy()
        if lengths.shape not in ((), values.shape[:1]):
            raise Error(
                f"lengthscale has the shape {lengths.shape}; "
                f"it must be one number, or ({len(values)},)"
            )
        options = models.WithinGroupOptions(
            as_choice(function, "function", models.Function.__members__),
            as_choice(distance, "distance", models.Distance.__members__),
            float("inf") if markov_limit is None else as_number(markov_limit, "markov_limit"),
            as_flag(match_ufo, "match_ufo"),
            as_number(uncorrelated_fraction, "uncorrelated_fraction"),
            None
            if basic_reconditioning is None
            else as_flag(basic_reconditioning, "basic_reconditioning"),
            for_core(reconditioning),
        )
        model = models.within_group(values, labels.numbers, positions, lengths, options)
        super().__init__(model, values.shape, stddev, labels)
        self._arrays = {"coordinates": positions, "lengthscale": lengths}
        self._options = {
            "function": function,
            "distance": distance,
            "markov_limit": markov_limit,
            "uncorrelated_fraction": uncorrelated_fraction,
            "basic_reconditioning": basic_reconditioning,
            "reconditioning": reconditioning,
            "match_ufo": match_ufo,
        }
        warn_caller(models.within_group_warnings(model))
