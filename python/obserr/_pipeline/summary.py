"""The figures of one observer, as `obserr run --json` prints them."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from obserr._covariance import Covariance
from obserr._filters import State
from obserr._warnings import warn

# GSI gives this σ, or more, to observations that it does not assimilate.
_NOT_ASSIMILATED = 1e8


def summarise(
    name: str, state: State, covariance: Covariance, chi2: float | None
) -> dict[str, Any]:
    """Plain JSON values. The caller adds `warnings`."""
    passed = state.qc == 0
    used = int(np.count_nonzero(passed))
    values, counts = np.unique(state.qc[~passed], return_counts=True)
    flags = {"0": used} if used else {}
    flags |= dict(zip(map(str, values.tolist()), counts.tolist(), strict=True))
    stddev = state.stddev.ravel() if used == passed.size else state.stddev[passed]
    squares = float(np.einsum("i,i->", stddev, stddev))
    if squares >= _NOT_ASSIMILATED**2 and (huge := np.count_nonzero(stddev >= _NOT_ASSIMILATED)):
        warn(
            f"{huge} used observations have σ of 1e8 or more, which is GSI's mark for 'not "
            "assimilated'; reject them, or assign them an error, with a filter"
        )
    summary = {
        "name": name,
        "used": used,
        "flags": flags,
        "stddev_rms": math.sqrt(squares / used) if used else None,
        "logdet": float(covariance.logdet()),
        "chi2": chi2,
    }
    if (report := covariance.reconditioning_report) is not None:
        # JSON has no infinity, which is the condition number of a singular matrix.
        figures = asdict(report).items()
        summary["reconditioning"] = {k: float(v) if math.isfinite(v) else None for k, v in figures}
    return summary | state.summary
