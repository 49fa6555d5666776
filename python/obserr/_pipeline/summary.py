"""The figures of one observer, as `obserr run --json` prints them."""

import math
from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from obserr._covariance import Covariance
from obserr._filters import State
from obserr._reconditioning import ReconditioningReport
from obserr._warnings import warn

# GSI gives this σ, or more, to observations that it does not assimilate.
_NOT_ASSIMILATED = 1e8


def summarise(
    name: str, state: State, covariance: Covariance, chi2: float | None
) -> dict[str, Any]:
    """Plain JSON values. The caller adds `warnings`."""
    passed, total = state.qc == 0, state.share.total
    used = total(int(np.count_nonzero(passed)))
    values, counts = np.unique(state.qc[~passed], return_counts=True)
    flags = {"0": used} if used else {}
    rejected = total(Counter(dict(zip(values.tolist(), counts.tolist(), strict=True))))
    flags |= {str(flag): rejected[flag] for flag in sorted(rejected)}
    stddev = state.stddev.ravel() if not values.size else state.stddev[passed]
    squares = total(float(np.einsum("i,i->", stddev, stddev)))
    if squares >= _NOT_ASSIMILATED**2 and (
        huge := total(np.count_nonzero(stddev >= _NOT_ASSIMILATED))
    ):
        warn(
            f"{huge} used observations have σ of 1e8 or more, which is GSI's mark for 'not "
            "assimilated'; reject them, or assign them an error, with a filter"
        )
    summary = {
        "name": name,
        "used": used,
        "flags": flags,
        "stddev_rms": math.sqrt(squares / used) if used else None,
        "logdet": total(float(covariance.logdet())),
        "chi2": chi2,
    }
    if (report := covariance.reconditioning_report) is not None:
        summary["reconditioning"] = report_figures(report)
    return summary | state.summary


def report_figures(report: ReconditioningReport) -> dict[str, float | None]:
    """JSON has no infinity, which is the condition number of a singular matrix."""
    return {k: float(v) if math.isfinite(v) else None for k, v in asdict(report).items()}
