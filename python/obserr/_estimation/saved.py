"""A tally as the header and the numbers of a file of sums.

The numbers are the assumed variances, then for each bin its pairs, the sum of their separations
and the four matrices of moments; an ensemble's bins come last.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from obserr._arguments import Floats
from obserr._core import estimation as core
from obserr._errors import Error
from obserr._estimation.recipe import Recipe
from obserr._estimation.tally import Tally
from obserr._formats.files import StrPath
from obserr._formats.sums import decode_sums, encode_sums, read_sums_bytes, write_sums_bytes


def save_tally(path: StrPath, tally: Tally) -> None:
    write_sums_bytes(path, to_bytes(tally))


def load_tally(path: StrPath) -> Tally:
    return from_bytes(read_sums_bytes(path), str(path))


def to_bytes(tally: Tally) -> bytes:
    header: dict[str, Any] = {
        "recipe": asdict(tally.recipe),
        "labels": tally.labels,
        "variable": tally.variable,
        "has ensemble": bool(tally.spread),
        "sources": tally.sources,
        "read": tally.read,
    }
    optional = {
        "instruments": tally.instruments,
        "increments": tally.increments,
        "units": tally.units,
    }
    header |= {key: value for key, value in optional.items() if value}
    parts = [np.array([tally.coincident], np.float64), tally.assumed.ravel()]
    for one in (*tally.bins, *tally.spread):
        parts += [np.array([one.pairs, one.separation_sum]), *one.sums.moments()]
    return encode_sums(header, np.concatenate(parts))


def from_bytes(data: bytes, source: str) -> Tally:
    header, numbers = decode_sums(data, source)
    try:
        return _tally(header, numbers)
    except (Error, TypeError, OverflowError) as error:
        raise Error(f"{source}: the sums are damaged: {error}") from None


def _tally(header: dict[str, Any], numbers: Floats) -> Tally:
    def entry(key: str, kind: type, *members: type) -> Any:
        value: Any = header.get(key)
        fits = type(value) is kind
        if fits and members:
            items = value.values() if kind is dict else value
            fits = any(all(type(item) is member for item in items) for member in members)
        if not fits:
            raise Error(f"'{key}' is missing from the header, or of the wrong type")
        return value

    def optional(key: str, kind: type, member: type) -> Any:
        return entry(key, kind, member) if key in header else kind()

    given: dict[str, Any] = {
        key: tuple(x) if isinstance(x, list) else x for key, x in entry("recipe", dict).items()
    }
    recipe = Recipe(**given)
    labels = entry("labels", list, int, str)
    n = len(labels)
    if len(set(labels)) < n or (n and recipe.distance and not recipe.edges):
        raise Error("labels are repeated, or the bins have no edges")
    increments = tuple(optional("increments", list, float))
    if len(increments) not in (0, n) or not all(abs(x) < 1e100 for x in increments):
        raise Error("'increments' must have a finite number for each label")
    count = max(len(recipe.edges), 1) if n else 0
    shape = (count * (2 if entry("has ensemble", bool) else 1), 2 + 4 * n * n)
    start = 1 + 2 * n
    if len(numbers) != start + shape[0] * shape[1]:
        raise Error(f"it has {len(numbers)} numbers, which does not fit its header")
    rows = numbers[start:].reshape(shape)
    totals = np.append(numbers[:start], rows[:, :2])
    if not ((totals >= 0) & (totals < 1e100)).all():
        raise Error("a count or a total is negative or out of range")
    bins = [
        core.SeparationBin(core.CovarianceSums(*row[2:].reshape(4, -1)), row[0], row[1])
        for row in rows
    ]
    return Tally(
        recipe,
        labels,
        entry("variable", str),
        bins[:count],
        bins[count:],
        float(numbers[0]),
        numbers[1:start].reshape(2, n).copy(),
        entry("sources", dict, str),
        tuple(entry("read", list, str)),
        optional("instruments", dict, str),
        increments,
        optional("units", dict, str),
    )
