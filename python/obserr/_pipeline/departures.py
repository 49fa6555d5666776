"""Departures d = y − H(x), and what R makes of them."""

from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._filters import State
from obserr._names import hint
from obserr._obs import Observations
from obserr._obs.by_file import fall_back, files_with, name_files
from obserr._pipeline.models import Built
from obserr._warnings import warn

_SUSPECT_CHI2_PER_VALUE = 100


@dataclass(frozen=True)
class Weighted:
    """Arrays are (locations, columns) and float32, as they are written."""

    chi2: float
    whitened: NDArray[np.float32] | None = None
    solved: NDArray[np.float32] | None = None


def find_hofx(observations: Observations, named: str | None) -> str | None:
    """The group of H(x): the one that the user named, else `hofx` or `hofx0`, else none.

    Of joined files, each has its own choice between the two.
    """
    obs, simulated = observations.obs, observations.simulated
    if named is None or not obs.nlocs:
        fall_back(obs, "hofx", "hofx0")
        return next((group for group in ("hofx", "hofx0") if simulated.present(obs, group)), None)
    if named not in obs.groups and f"Derived{named}" not in obs.groups:
        raise Error(
            f"{obs}: there is no group '{named}' to take H(x) from{hint(named, obs.groups)}"
        )
    if (having := files_with(obs, named, simulated.names)).any() and not having.all():
        raise Error(f"{name_files(obs, ~having)}: there is no group '{named}' to take H(x) from")
    return named


def read_departures(state: State) -> NDArray[np.float64] | None:
    """`ObsValue` minus the named H(x); else `ombg`; else `ObsValue` minus the H(x) found."""
    obs, simulated = state.obs, state.simulated
    group = state.hofx or state.options.hofx
    modelled = files_with(obs, group or "hofx", simulated.names)
    stored = np.zeros_like(modelled)
    if state.options.hofx is None and simulated.present(obs, "ombg"):
        stored = files_with(obs, "ombg", simulated.names)
        departures = np.array(simulated.read(obs, "ombg"), np.float64, order="C")
        if group is not None and not stored.all():
            np.copyto(departures, _subtract(state, group), where=~stored[obs.sources, None])
    elif group is not None:
        departures = _subtract(state, group)
    else:
        return None
    if obs.nlocs and (neither := ~(stored | modelled)).any():
        warn(f"{name_files(obs, neither)}: no departures, as there is no 'ombg', 'hofx' or 'hofx0'")
    return departures


def _subtract(state: State, group: str) -> NDArray[np.float64]:
    obs, simulated = state.obs, state.simulated
    observed, modelled = simulated.read(obs, "ObsValue"), simulated.read(obs, group)
    return np.asarray(np.subtract(observed, modelled, dtype=np.float64, order="C"))


def weigh(departures: NDArray[np.float64], built: Built, state: State, keep: bool) -> Weighted:
    """χ² of the departures and, if `keep`, W d and R⁻¹d."""
    used = state.qc == 0
    if lacking := state.share.total(np.count_nonzero(np.isnan(departures) & used)):
        warn(f"{lacking} used observations have no departure, and are left out of χ²")
    vector, layout = built.layout.to_model(departures), built.layout
    work = np.asarray(built.covariance.whiten(vector))
    whitened = layout.from_model(work)
    kept = _narrow(whitened) if keep else None
    if lacking or not used.all():
        np.copyto(whitened, 0, where=np.isnan(whitened))
    by_location = np.einsum("ij,ij->i", whitened, whitened)
    chi2 = float(state.share.total(by_location.sum()))
    if chi2 > _SUSPECT_CHI2_PER_VALUE * (count := state.share.total(np.count_nonzero(used))):
        most, place = max(state.share.collect(_worst(by_location, built, state)), key=itemgetter(0))
        warn(
            f"χ² is {chi2 / count:.3g} times the number of observations used, so R is far too "
            f"small or nearly singular, or gross errors remain; "
            f"the worst is {place}, with {most:.4g}"
        )
    if not keep:
        return Weighted(chi2)
    built.covariance.solve(vector, out=work)
    return Weighted(chi2, kept, _narrow(layout.from_model(work)))


def _narrow(values: NDArray[np.float64]) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def _worst(by_location: NDArray[np.float64], built: Built, state: State) -> tuple[float, str]:
    """The largest χ² of an independent block, and the block's name."""
    if built.blocks is None or built.describe is None or not state.inside.any():
        row = int(by_location.argmax())
        return by_location[row], f"location {state.obs.rows[row]}"
    by_block = np.bincount(built.blocks[state.inside], by_location[state.inside])
    return by_block.max(), built.describe(int(by_block.argmax()))
