"""The groups that a run adds to its input."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._filters import State
from obserr._pipeline.departures import Weighted

# Units of None are those of the observations.
_GROUPS: dict[str, dict[str, Any]] = {
    "EffectiveError": {"long_name": "standard deviation of the error", "units": None},
    "EffectiveQC": {"long_name": "QC flag, 0 where used"},
    "WeightedDeparture": {"long_name": "departure times the inverse of R"},
    "WhitenedDeparture": {"long_name": "departure times an inverse root of R", "units": "1"},
    "ObsPerturbation": {"long_name": "random draw from R", "units": None},
}


def write_output(
    path: Path, state: State, weighted: Weighted | None, perturbation: NDArray[Any] | None
) -> None:
    """Write to `path`, a draft. Any of these groups in the input is dropped: it is another R's."""
    arrays = {
        "EffectiveError": state.stddev.astype(np.float32),
        "EffectiveQC": state.qc,
        "WeightedDeparture": weighted.solved if weighted else None,
        "WhitenedDeparture": weighted.whitened if weighted else None,
        "ObsPerturbation": None if perturbation is None else perturbation.astype(np.float32),
    }
    fields = [
        field
        for group, values in arrays.items()
        if values is not None
        for field in state.simulated.fields(state.obs, group, values, _GROUPS[group])
    ]
    drop = [group for group in _GROUPS if group != "ObsPerturbation" or perturbation is not None]
    state.share.save(state.obs, path, fields, drop)
