"""Independent instruments, each with its own model."""

import math
from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike

from obserr._core import structures
from obserr._covariance.base import Covariance
from obserr._errors import Error
from obserr._structures.rescalable import Rescalable, frozen_part


class BlockDiagonal(Rescalable):
    """R = diag(R₁, R₂, ...). A vector is those of the parts, flattened, end to end.

    parts: models of any kind. They are copied, so a later `update` of one does not reach this.
    stddev: values to which the whole is rescaled, as by `update`; NaN is "not used". Vectors then
        have its shape.
    """

    __module__ = "obserr"

    def __init__(self, parts: Iterable[Covariance], *, stddev: ArrayLike | None = None) -> None:
        if not isinstance(parts, Iterable):
            raise Error(f"parts has the type {type(parts).__name__}; it must be a list of models")
        copies = {f"parts[{i}]": frozen_part(part, f"parts[{i}]") for i, part in enumerate(parts)}
        model = structures.block_diagonal([part._model for part in copies.values()])
        size = sum(math.prod(part.shape) for part in copies.values())
        super().__init__(model, (size,), stddev, copies)

    def _arguments(self) -> dict[str, Any]:
        return {"parts": list(self._parts.values()), "stddev": self._stddev()}
