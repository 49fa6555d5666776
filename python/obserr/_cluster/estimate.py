"""`obserr estimate --mpi`: the ranks sum a file each, and rank 0 merges the sums.

It merges them file by file, in the order given, just as the serial command does. So the result has
the same bits, and a file that two ranks had is noticed like any other that comes twice.
"""

from collections.abc import Callable, Sequence

from obserr._cluster.ranks import Ranks
from obserr._estimation.accumulate import sum_source
from obserr._estimation.recipe import Recipe
from obserr._estimation.saved import from_bytes, to_bytes
from obserr._estimation.sources import Source
from obserr._estimation.tally import Tally, merge
from obserr._warnings import collect_warnings, warn

Report = tuple[bytes, list[str]]  # one file's sums, and its warnings


def lead_sums(
    ranks: Ranks,
    start: Tally,
    recipe: Recipe,
    sources: Sequence[Source],
    progress: Callable[[str], None],
) -> Tally:
    """On rank 0: `start` and the sums of the sources. The other ranks call `help_with_sums`."""
    for first in range(0, len(sources), ranks.size):
        batch = sources[first : first + ranks.size]
        progress(f"files {first + 1} to {first + len(batch)} of {len(sources)}")
        idle = [None] * (ranks.size - len(batch))
        ranks.scatter([(recipe, source, len(batch)) for source in (*batch, *idle)])
        own = _report(recipe, batch[0])
        for rank, source in enumerate(batch):
            data, warnings = ranks.bring(rank, own)
            for text in warnings:
                warn(text)
            start = merge(start, from_bytes(data, str(source)), str(source))
    ranks.scatter([None] * ranks.size)
    return start


def help_with_sums(ranks: Ranks) -> None:
    """Sum the files that rank 0 hands out, until it has no more."""
    order: tuple[Recipe, Source | None, int] | None
    while order := ranks.scatter(None):
        recipe, source, busy = order
        own = None if source is None else _report(recipe, source)
        for rank in range(busy):
            ranks.bring(rank, own)


def _report(recipe: Recipe, source: Source) -> Report:
    with collect_warnings() as warnings:
        return to_bytes(sum_source(recipe, source)), warnings
