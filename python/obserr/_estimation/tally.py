"""The sums of some departures, and how two lots of them are merged."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from obserr._arguments import Floats
from obserr._core import estimation as core
from obserr._errors import Error
from obserr._estimation.instruments import Instruments, pool_instruments
from obserr._estimation.recipe import Recipe
from obserr._names import abridge, spellings, split_channel
from obserr._obs.units import meaning, stated_units
from obserr._warnings import warn

Labels = list[int] | list[str]


@dataclass(frozen=True)
class Tally:
    """`bins[0]` is each location with itself, and the rest follow the recipe's edges."""

    recipe: Recipe
    labels: Labels = field(default_factory=list)  # channel numbers or variable names
    variable: str = ""  # whose channels they are, if known
    bins: Sequence[core.SeparationBin] = ()  # of OMA·OMBᵀ for Desroziers, else of OMB·OMBᵀ
    spread: Sequence[core.SeparationBin] = ()  # the same of an ensemble's perturbations
    coincident: float = 0  # the number of pairs at one position
    # (2, labels): the sum of the σ² that the analysis assumed, and their number.
    assumed: Floats = field(default_factory=lambda: np.zeros((2, 0)))
    sources: dict[str, str] = field(default_factory=dict)  # names, by their departures' digest
    read: tuple[str, ...] = ()  # each distinct choice of groups, in words
    instruments: Instruments = field(default_factory=dict)
    # For Desroziers from files, each label's sum of (OMB − OMA)·OMB, which has the sign of HBHᵀ.
    increments: tuple[float, ...] = ()
    units: dict[str, str] = field(default_factory=dict)  # of 'stddev' and of 'separation'

    def __str__(self) -> str:
        return abridge(self.sources.values(), 3) or "the sums"

    def square(self, values: Floats) -> Floats:
        """One of the core's flat matrices, in its shape."""
        return values.reshape(len(self.labels), len(self.labels))


def merge(first: Tally, second: Tally, name: str | None = None) -> Tally:
    """The sums of both, matched by label. Departures that `first` has are not counted again.

    `name` stands for `second` in messages.
    """
    name = name or str(second)
    if not second.labels:
        return first
    if not first.labels and not first.recipe.edges:
        first = replace(first, recipe=replace(first.recipe, edges=second.recipe.edges))
    if difference := first.recipe.difference(second.recipe):
        raise Error(f"{name}: these sums cannot be merged with the others: {difference}")
    if repeated := [digest for digest in second.sources if digest in first.sources]:
        earlier = abridge(first.sources[digest] for digest in repeated)
        if len(repeated) < len(second.sources):
            raise Error(
                f"{name}: some of these sums are already among the others, and would count "
                f"twice: those of {earlier}"
            )
        warn(f"{name}: the same departures were already added, as {earlier}; not counted twice")
        return first
    if not first.labels:
        return replace(second, recipe=first.recipe)
    instruments = pool_instruments(first.instruments, second.instruments)
    labels, ours, theirs = _joined_labels(first, second, name)
    _require_same_units(first, second, name, same_labels=set(ours) == set(theirs))
    if twice := take(labels, sorted(set(ours) & set(theirs))):
        _require_other_files(first, second, name, twice)
    if bool(first.spread) != bool(second.spread):
        raise Error(f"{name}: only some of the departures came with an ensemble")
    assumed = np.zeros((2, len(labels)))
    assumed[:, ours] += first.assumed
    assumed[:, theirs] += second.assumed
    increments = np.zeros(len(labels))
    increments[ours] += first.increments or 0
    increments[theirs] += second.increments or 0

    def joined(a: core.SeparationBin, b: core.SeparationBin) -> core.SeparationBin:
        sums = core.merged(len(labels), [(a.sums, ours), (b.sums, theirs)])
        return core.SeparationBin(sums, a.pairs + b.pairs, a.separation_sum + b.separation_sum)

    return Tally(
        first.recipe,
        labels,
        first.variable or second.variable,
        list(map(joined, first.bins, second.bins)),
        list(map(joined, first.spread, second.spread)),
        first.coincident + second.coincident,
        assumed,
        first.sources | second.sources,
        tuple(dict.fromkeys(first.read + second.read)),
        instruments,
        tuple(increments.tolist()) if increments.any() else (),
        {key: unit for key, unit in first.units.items() if second.units.get(key) == unit},
    )


def warn_of_negative_background(tally: Tally) -> None:
    """The test by which `br-check` calls a channel unphysical."""
    if negative := [i for i, total in enumerate(tally.increments) if total < 0]:
        noun = "channel " if isinstance(tally.labels[0], int) else ""
        warn(
            f"HBHᵀ = mean(OMB²) - mean(OMA·OMB) is negative for {noun}"
            f"{abridge(take(tally.labels, negative), 20)}, so the estimate is unphysical there: "
            "the analysis is farther from the observations than the background. OMB and OMA may "
            "be swapped, or these values biased or not assimilated"
        )


def select(tally: Tally, variables: Sequence[str], channels: Sequence[int]) -> Tally:
    """The sums of only these variables and channels, as far as there are any. None means all."""
    numbers = set(channels)

    def is_wanted(label: int | str) -> bool:
        name, channel = (tally.variable, label) if isinstance(label, int) else split_channel(label)
        named = not (variables and name) or spellings(name, variables) or label in variables
        return bool(named) and (channel is None or not numbers or channel in numbers)

    kept = [i for i in range(len(tally.labels)) if is_wanted(tally.labels[i])]
    if len(kept) == len(tally.labels):
        return tally
    if not kept:
        raise Error(
            f"the sums have none of {abridge([*variables, *channels])}; they have "
            + f"{tally.variable} {abridge(tally.labels)}".strip()
        )

    def part(whole: core.SeparationBin) -> core.SeparationBin:
        moments = (tally.square(m)[np.ix_(kept, kept)] for m in whole.sums.moments())
        return core.SeparationBin(core.CovarianceSums(*moments), whole.pairs, whole.separation_sum)

    return replace(
        tally,
        labels=take(tally.labels, kept),
        bins=list(map(part, tally.bins)),
        spread=list(map(part, tally.spread)),
        assumed=tally.assumed[:, kept],
        increments=tuple(tally.increments[i] for i in kept) if tally.increments else (),
    )


def take(labels: Labels, places: Sequence[int]) -> Labels:
    """The labels at these places."""
    return list(np.array(labels, object)[list(places)].tolist())


def places_in(labels: Labels, wanted: Labels) -> list[int]:
    """The place in `labels` of each of `wanted`, in any spelling; -1 for one that is absent."""
    places = {label: i for i, label in enumerate(labels)}
    return [places.get(x if x in places else _label_for(x, labels), -1) for x in wanted]


def _label_for(label: int | str, labels: Labels) -> int | str:
    if isinstance(label, int):
        return label
    return next(iter(spellings(label, [x for x in labels if isinstance(x, str)])), label)


def _require_same_units(first: Tally, second: Tally, name: str, same_labels: bool) -> None:
    for key, what in (("separation", "coordinates"), ("stddev", "observations")):
        ours, theirs = (stated_units(tally.units.get(key)) for tally in (first, second))
        comparable = key == "separation" or same_labels
        if comparable and ours and theirs and meaning(ours) != meaning(theirs):
            raise Error(
                f"{name}: its {what} are in '{theirs}', but those of {first} are in '{ours}'; "
                "give the files the same units"
            )


def _require_other_files(first: Tally, second: Tally, name: str, shared: Labels) -> None:
    """A file's digest changes with the channels and variables taken, so only its name is left."""
    ours, theirs = ((set(t.recipe.variables), set(t.recipe.channels)) for t in (first, second))
    if ours == theirs:
        return
    names = {Path(source).name for source in first.sources.values()}
    if both := [source for source in second.sources.values() if Path(source).name in names]:
        raise Error(
            f"{name}: {abridge(both)} was already added with another choice of channels or "
            f"variables, so {abridge(shared)} would count twice"
        )


def _joined_labels(first: Tally, second: Tally, name: str) -> tuple[Labels, list[int], list[int]]:
    kinds = [t.variable or abridge(t.labels, 3) for t in (first, second)]
    by_channel = isinstance(first.labels[0], int)
    if by_channel != isinstance(second.labels[0], int) or (
        first.variable and second.variable and not spellings(second.variable, [first.variable])
    ):
        raise Error(f"{name}: its departures are of {kinds[1]}, but the others are of {kinds[0]}")
    places = places_in(first.labels, second.labels)
    new = take(second.labels, [i for i, place in enumerate(places) if place < 0])
    both = np.array([*first.labels, *new], object)
    labels: Labels = (np.sort(both) if by_channel else both).tolist()
    return labels, places_in(labels, first.labels), places_in(labels, second.labels)
