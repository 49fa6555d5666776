"""What happened to one location, for `obserr run --explain`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class History:
    """`steps` are plain JSON values. The first holds every variable; the others, what changed."""

    def __init__(
        self, labels: Sequence[str], stddev: NDArray[np.float64], qc: NDArray[np.int32]
    ) -> None:
        """`stddev` and `qc` are views of the location's row, so they follow the filters."""
        self._labels, self._stddev, self._qc = labels, stddev, qc
        self._last: list[tuple[float | None, int | None]] = [(None, None)] * len(labels)
        self.steps: list[dict[str, Any]] = []

    def note(self, step: str, place: str | None = None) -> None:
        """Put down to `step` all that has changed since the last call."""
        stddev = [value if math.isfinite(value) else None for value in self._stddev.tolist()]
        now = list(zip(stddev, self._qc.tolist(), strict=True))
        changes = [
            {"variable": label, "stddev": [old[0], new[0]], "flag": [old[1], new[1]]}
            for label, old, new in zip(self._labels, self._last, now, strict=True)
            if old != new
        ]
        if changes:
            self.steps.append({"step": step, "place": place, "changes": changes})
        self._last = list(now)
