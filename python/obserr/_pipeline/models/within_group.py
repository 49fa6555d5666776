"""`covariance model: within group covariances`: correlation by distance within each record."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._config.obs_space import parse_metadata_name
from obserr._covariance import WithinGroup
from obserr._errors import Error
from obserr._filters import State
from obserr._obs import Flag
from obserr._pipeline.models.base import Built, Layout, final_stddev
from obserr._pipeline.models.reconditioning import parse_reconditioning
from obserr._pipeline.models.records import POSITION, RecordModel
from obserr._warnings import warn

_FUNCTIONS = ("gc99", "markov", "gaussian", "soar", "matern52")
_NAME_KEYS = ("correlation variable names", "correlation variable name")
_MARKOV_LIMIT = "lengthscale factor for markov correlation limit"
# In metres. A table that gives no correlation length has clen = 1e10 per metre.
_LEAST_CLEN_LENGTH = 1e-3


class WithinGroupModel(RecordModel):
    """`settings` are keyword arguments of `WithinGroup`."""

    def __init__(self, block: Node) -> None:
        block.allow(
            "covariance model",
            "correlation function",
            "correlation lengthscale",
            "distance function",
            *_NAME_KEYS,
            _MARKOV_LIMIT,
            "apply basic reconditioning",
            "uncorrelated fraction",
            "reconditioning",
        )
        function = block["correlation function"].choice(_FUNCTIONS, "gc99")
        distance = block["distance function"].choice(("linear", "haversine"), "linear")
        key = block.one_of(*_NAME_KEYS, required=distance == "linear") or _NAME_KEYS[0]
        self.coordinate_names = tuple(map(parse_metadata_name, block[key].entries()))
        if distance == "haversine":
            self.coordinate_names = POSITION
        elif block[key] and not self.coordinate_names:
            block[key].report(f"'{key}' names no variable")
        length, limit = block["correlation lengthscale"], block[_MARKOV_LIMIT]
        # None stands for `clen`, the lengths that the ROobserror filter finds in its table.
        self.lengthscale = None if length.text() == "clen" else length.number(above=0)
        no_limit = limit.text("").lower() == "none"
        # As in UFO, the key adds the basic step but cannot remove it from Markov or add it to gc99.
        basic = block["apply basic reconditioning"].boolean(False) and function != "gc99"
        self.settings: dict[str, Any] = {
            "function": function,
            "distance": distance,
            "markov_limit": np.inf if no_limit else limit.number(1.0, above=0, infinite=True),
            "basic_reconditioning": basic or None,
            "uncorrelated_fraction": block["uncorrelated fraction"].number(
                0.0, minimum=0, maximum=1
            ),
            "reconditioning": parse_reconditioning(block["reconditioning"]),
        }

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        coordinates = self.read_coordinates(state.obs, state.simulated.channels)
        levels = coordinates.shape[1]
        lengthscale = self._lengths(state)
        absent = np.isnan(coordinates).any(axis=2) | ~(placed & np.isfinite(lengthscale))[:, None]
        coordinates[absent] = np.nan
        names = len(state.simulated.names)
        state.reject(np.tile(absent, names) if levels > 1 else absent, Flag.MISSING)
        if not state.records.grouping.variables and levels == 1 and state.obs.nlocs:
            warn(
                "the model is 'within group covariances', but 'obsgrouping' gives no 'group "
                "variables', so each location is a record of its own and nothing is correlated"
            )
        warned = False
        if np.ndim(lengthscale):
            warned = _warn_of_clen(state, lengthscale)
            lengthscale = np.repeat(_by_record(state, lengthscale), levels)
        layout = Layout(levels)
        points = coordinates.reshape(-1, coordinates.shape[2])
        make = partial(
            WithinGroup,
            layout.to_model(final_stddev(state)),
            np.repeat(state.records.ids, levels),
            points[:, 0] if points.shape[1] == 1 else points,
            lengthscale=lengthscale,
            match_ufo=state.options.match_ufo,
            **self.settings,
        )
        paired = levels > 1 or state.records.count < np.count_nonzero(state.inside)
        covariance = self._factorized(make, state, bool(paired) and not warned)
        return Built(covariance, layout, state.records.ids, state.records.describe)

    def _lengths(self, state: State) -> Any:
        if self.lengthscale is not None or not state.obs.nlocs:
            return self.lengthscale or 1.0
        if state.lengthscale is None:
            raise Error(
                "'correlation lengthscale: clen' needs the ROobserror filter with "
                "'errmodel: MetOffice', whose table gives the lengths"
            )
        if np.isinf(state.lengthscale[(state.qc == Flag.PASS).any(axis=1)]).any():
            raise Error(
                "'correlation lengthscale: clen' needs a clen above 0, but an entry of the "
                "Met Office table that is in use has 0"
            )
        return state.lengthscale


def _warn_of_clen(state: State, lengths: NDArray[np.float64]) -> bool:
    """Warn of used profiles whose table gives no real length. True if there are any."""
    tiny = (lengths < _LEAST_CLEN_LENGTH) & (state.qc == Flag.PASS).any(axis=1)
    count = state.share.total(len(np.unique(state.records.ids[tiny])))
    if count:
        least = min(state.share.collect(lengths[tiny].min(initial=np.inf)))
        warn(
            f"the Met Office table's clen of {1 / least:g} per metre correlates nothing in {count} "
            f"profile{'s' * (count > 1)}; set it to the inverse of the correlation length, or give "
            "'correlation lengthscale' a number"
        )
    return bool(count)


def _by_record(state: State, lengths: NDArray[np.float64]) -> NDArray[np.float64]:
    """The lengths, with any that are missing filled from their record, as `WithinGroup` needs."""
    known, ids = np.isfinite(lengths) & state.inside, state.records.ids
    of_record = np.ones(state.records.count + 1)
    of_record[ids[known]] = lengths[known]
    return np.where(known, lengths, of_record[ids])
