"""A covariance model built on one share, with its messages and report made those of the whole."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._covariance import Covariance
from obserr._covariance.groups import GroupedCovariance
from obserr._errors import Error
from obserr._filters import State
from obserr._obs import Simulated
from obserr._pipeline.models import Built, Model
from obserr._pipeline.models.within_group import WithinGroupModel
from obserr._pipeline.summary import report_figures
from obserr._reconditioning import ReconditioningReport
from obserr._warnings import collect_warnings, warn

# Where the core's messages count records, or name a record or a row of the covariance.
_RECORD_COUNT = re.compile(r"(\d+) of \d+ (records are .*)")
_RECORD = re.compile(r"(?<=record )\d+(?= is not positive definite)")
_ROW = re.compile(
    r"(?<=locations )\d+(?= and \d+ repeat the )|\d+(?= repeat the coordinate)"
    r"|(?<=location )\d+(?= has )|(?<=used at location )\d+|(?<=lengthscale\[)\d+"
)


@dataclass(frozen=True)
class _Findings:
    """What one share's `WithinGroup` holds and has to say."""

    records: int
    locations: int
    counts: Counter[str]  # of records, by the rest of the warning
    spread: bool  # whether any record has two positions, and so can judge the length scale
    doubt: str | None


class SharedModel(Model):
    """`model`, for a state that holds one share."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def prepare(self, simulated: Simulated) -> dict[int, float]:
        return self._model.prepare(simulated)

    def perturb(self, covariance: Covariance, seed: int, rows: NDArray[np.int64]) -> NDArray[Any]:
        return self._model.perturb(covariance, seed, rows)

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        try:
            with collect_warnings() as noted:
                built = self._model.build(state, placed)
        except Error as error:
            raise Error(self._renumbered(str(error), state)) from None
        # A CrossVariable's warnings and mean growth are the whole's already.
        weight = 1
        if isinstance(built.covariance, GroupedCovariance):
            own = _examine(built.covariance, noted)
            noted = [x for x in noted if x != own.doubt and not _RECORD_COUNT.fullmatch(x)]
            noted += _pool_warnings(state.share.collect(own))
            weight = own.locations
        for text in noted:
            warn(text)
        if (report := built.covariance.reconditioning_report) is not None:
            reports, weights = zip(*state.share.collect((report, weight)), strict=True)
            state.summary["reconditioning"] = report_figures(_pool_reports(reports, weights))
        return built

    def _renumbered(self, message: str, state: State) -> str:
        def row(match: re.Match[str]) -> str:
            levels = 1
            if isinstance(self._model, WithinGroupModel):
                levels = self._model.read_coordinates(state.obs, state.simulated.channels).shape[1]
            location, level = divmod(int(match[0]), levels)
            return str(state.obs.rows[location] * levels + level)

        message = _RECORD.sub(lambda match: str(int(match[0]) + state.records.first), message)
        return _ROW.sub(row, message)


def _examine(covariance: GroupedCovariance, noted: list[str]) -> _Findings:
    points, labels = covariance._arrays["coordinates"], covariance._groups.numbers
    points = points[:, None] if points.ndim == 1 else points
    placed = ~np.isnan(points).any(axis=1)
    points = points[placed]
    _, first, ids = np.unique(labels[placed], return_index=True, return_inverse=True)
    counts = Counter({m[2]: int(m[1]) for m in map(_RECORD_COUNT.fullmatch, noted) if m})
    spread = bool((points != points[first[ids]]).any())
    return _Findings(len(first), len(points), counts, spread, covariance._lengthscale_doubt())


def _pool_warnings(shares: list[_Findings]) -> list[str]:
    records = sum(share.records for share in shares)
    counts = sum((share.counts for share in shares), Counter[str]())
    texts = [f"{count} of {records} {rest}" for rest, count in sorted(counts.items())]
    # The length scale is in doubt only if every share that can judge has the same doubt.
    doubts = {share.doubt for share in shares if share.spread}
    return texts + [doubt for doubt in doubts if doubt and len(doubts) == 1]


def _pool_reports(
    reports: Sequence[ReconditioningReport], weights: Sequence[int]
) -> ReconditioningReport:
    growths = [report.mean_variance_growth for report in reports]
    return ReconditioningReport(
        max(report.condition_before for report in reports),
        max(report.condition_after for report in reports),
        float(np.average(growths, weights=weights if any(weights) else None)),
        max(report.max_variance_growth for report in reports),
    )
