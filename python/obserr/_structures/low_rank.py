"""Independent noise plus a few shared modes."""

from typing import Any

from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._core import structures
from obserr._covariance.base import Covariance, as_stddev
from obserr._errors import Error


class LowRankPlusDiagonal(Covariance):
    """R = U Uᵀ + diag(stddev²). The factor costs O(n k²), and every operation O(n k).

    U: (n, k), or (*stddev.shape, k). A row with NaN must not be used.
    stddev: of the independent noise alone, which is what `update` replaces; NaN is "not used".
    """

    __module__ = "obserr"

    def __init__(self, U: ArrayLike, stddev: ArrayLike) -> None:
        values, modes = as_stddev(stddev), as_floats(U, "U")
        if modes.shape[:-1] not in (values.shape, (values.size,)):
            raise Error(
                f"U has the shape {modes.shape}; it must be ({values.size}, k), "
                "with a row for each value of stddev"
            )
        super().__init__(structures.low_rank(modes, values), values.shape, stddev)
        self._rank = modes.shape[-1]

    @property
    def modes(self) -> Floats:
        """A copy of U, as (*shape, k)."""
        return structures.low_rank_modes(self._model).reshape(*self.shape, self._rank)

    def _arguments(self) -> dict[str, Any]:
        return {"U": self.modes, "stddev": self._stddev()}
