"""`RONBAMErrInflate`: inflate σ by √n, where n observations of a profile share a model layer."""

import numpy as np

from obserr._config import Node
from obserr._filters.parser import Parser
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.targets import Targets, find_targets
from obserr._missing import as_integers, is_missing
from obserr._obs import Flag

_INDICES = ("ObsDiag/RecordNumberIndex", "ObsDiag/modelLayerIndex")


class RonbamInflation:
    """It acts on the first observed variable, whatever is flagged, and asks for no stage."""

    sets_flags = False
    borrows_from_below = False

    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow("name")
        self._observed = parser.observed

    def apply(self, state: State, targets: Targets, flagged: Mask, flag: int) -> None:
        first = (self._observed or state.simulated.names)[0]
        for item in find_targets(state, [(first, ())]).items:
            records, layers = (as_integers(state.read(x, item.channels), x) for x in _INDICES)
            known = ~is_missing(records) & ~is_missing(layers) & state.inside[:, None]
            passed = state.qc[:, item.columns][known] == Flag.PASS
            counts = np.ones(known.shape)
            counts[known] = self._count(records[known], layers[known], passed)
            state.stddev[:, item.columns] *= np.sqrt(np.maximum(counts, 1))

    def _count(self, records: Values, layers: Values, passed: Mask) -> Values:
        # Keys order the entries by record and then by layer, and leave a gap between records.
        records = np.unique(records, return_inverse=True)[1].astype(np.int64)
        keys = (records << 33) + (layers.astype(np.int32).astype(np.int64) + 2**31)
        counted = np.sort(keys[passed])
        start, end = np.searchsorted(counted, keys), np.searchsorted(counted, keys + 1)
        if not self.borrows_from_below:
            return np.asarray(end - start)
        topmost = end == np.searchsorted(counted, (records + 1 << 33) - 1)
        below = start - np.searchsorted(counted, keys - 1)
        return np.asarray(np.maximum(end - start, below * topmost))


class RonbamInflationGeos(RonbamInflation):
    """A profile's top layer is only partly filled, so it counts no fewer than the one below."""

    borrows_from_below = True
