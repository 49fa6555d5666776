"""The pictures of what `br-check` and `estimate` write, other than a matrix."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from obserr._config import Node, load_config
from obserr._errors import Error
from obserr._estimation.advice import HEADING
from obserr._estimation.correlogram import BIN_HEADINGS, FUNCTIONS, Fit, estimate_correlogram
from obserr._estimation.estimate import estimate_matrix
from obserr._estimation.saved import load_tally
from obserr._formats.cells import unguard
from obserr._formats.delimited import read_delimited
from obserr._formats.files import read_start
from obserr._formats.sums import is_sums
from obserr._formats.text import read_text
from obserr._plots import departure_check, estimate
from obserr._plots.figure import GREY, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Drawer = Callable[["Figure", Path], None]


def find_drawer(path: Path) -> Drawer | None:
    """The function that draws this file; None if neither command wrote it."""
    start = read_start(path)
    if is_sums(start):
        return _draw_sums
    # Without its zero bytes, ASCII in UTF-16 reads as it does in UTF-8.
    text = start.replace(b"\0", b"").decode("ascii", "ignore")
    if text.startswith(HEADING):
        return _draw_advice
    if re.match(r'\s*\[\s*\{\s*"label"', text):
        return _draw_check_json
    cells = tuple(re.split(r"[,;\t\r\n]", text.replace('"', "")))
    if cells[:3] == ("label", "channel", "count"):
        return _draw_check_csv
    if cells[: len(BIN_HEADINGS)] == BIN_HEADINGS:
        return _draw_bins
    return _draw_counts if cells[0] == "count" else None


def _draw_sums(figure: "Figure", path: Path) -> None:
    tally = load_tally(path)
    try:
        if tally.recipe.within_records:
            correlogram = estimate_correlogram(tally)
            estimate.draw_correlogram(figure, correlogram, correlogram.fit(), tally)
            return
        # HBHᵀ as a matrix is not saved with the sums.
        bare = tally.recipe.method == "innovations" and not tally.spread
        hbht = np.zeros((len(tally.labels),) * 2) if bare else None
        estimate.draw_estimate(figure, estimate_matrix(tally, hbht=hbht), tally)
    except Error as error:
        raise Error(f"{path}: {error}") from None
    if bare:
        figure.supxlabel("These are of cov(OMB); HBHᵀ is still to be taken from it.")


def _draw_check_json(figure: "Figure", path: Path) -> None:
    text = read_text(path)
    try:
        records = [_check_record(x) for x in json.loads(text)]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise _altered(path, error) from None
    departure_check.draw_checks(figure, records)


def _draw_check_csv(figure: "Figure", path: Path) -> None:
    rows = _read_table(path, departure_check.TEXTS, ("channel", *departure_check.NUMBERS))
    try:
        records = [_check_record(row) for row in rows]
    except ValueError as error:
        raise _altered(path, error) from None
    departure_check.draw_checks(figure, records)


def _check_record(given: Any) -> dict[str, Any]:
    return (
        {key: str(given[key]) for key in departure_check.TEXTS}
        | {
            key: np.nan if given[key] is None else float(given[key])
            for key in departure_check.NUMBERS
        }
        | {"channel": int(given["channel"])}
    )


def _draw_bins(figure: "Figure", path: Path) -> None:
    rows = _read_table(path, (), BIN_HEADINGS)
    separation, pairs, correlation, fit = np.array([list(row.values()) for row in rows]).T
    estimate.draw_bins(figure, separation, correlation, pairs, (separation, fit, "fit"))


def _draw_counts(figure: "Figure", path: Path) -> None:
    sheet = read_delimited(path)
    (_, (_, *names)), *rows = sheet.rows
    if not names or [len(cells) - 1 for _, cells in rows] != [len(names)] * len(names):
        raise Error(f"{path}: the table of counts is not square")
    counts = np.array([[sheet.number(cell, line) for cell in cells[1:]] for line, cells in rows])
    numbered = all(re.fullmatch("[0-9]{1,10}", name) for name in names)
    labels = list(map(int, names)) if numbered else list(map(unguard, names))
    figure.set_size_inches(6.5, 5.4)
    estimate.show_counts(figure.subplots(), counts, labels)


def _read_table(path: Path, texts: Sequence[str], numbers: Sequence[str]) -> list[dict[str, Any]]:
    """These columns of each row. An empty number is NaN."""
    sheet = read_delimited(path)
    (_, headings), *rows = sheet.rows
    if absent := [name for name in (*texts, *numbers) if name not in headings]:
        raise Error(f"{path}: the column '{absent[0]}' is missing")
    if not rows:
        raise Error(f"{path}: the table has no rows")
    table = []
    for line, cells in rows:
        row = dict.fromkeys(headings, "") | dict(zip(headings, cells, strict=False))
        table.append(
            {name: unguard(row[name]) for name in texts}
            | {name: sheet.number(row[name], line) if row[name] else np.nan for name in numbers}
        )
    return table


def _altered(path: Path, error: Exception) -> Error:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    return Error(f"{path}: this is not as 'obserr br-check' writes it: {cause}")


def _draw_advice(figure: "Figure", path: Path) -> None:
    """The correlation function, if there is one, and each observer's factors for σ."""
    root = load_config(path)
    observers = root["observers"].entries() or [root]
    correlated = (
        bool(root["obs error"]) and root["obs error"]["covariance model"].text("") != "diagonal"
    )
    count = len(observers) + correlated
    figure.set_size_inches(8, min(0.6 + 2.6 * count, 100))
    panels = list(figure.subplots(count, squeeze=False)[:, 0])
    if correlated:
        _draw_function(panels.pop(0), root["obs error"])
    for axes, observer in zip(panels, observers, strict=True):
        _draw_factors(axes, observer)


def _draw_function(axes: "Axes", block: Node) -> None:
    length = block["correlation lengthscale"].number(above=0, maximum=1e36)
    share = 1 - block["uncorrelated fraction"].number(0, minimum=0, maximum=1)
    fit = Fit(block["correlation function"].choice(FUNCTIONS), length, share, 0, True)
    separation = np.linspace(0, (1.2 if fit.function == "gc99" else 5) * length, 300)
    axes.plot(separation, fit(separation))
    axes.set(title=estimate.describe_fit(fit), ylim=(0, 1.02))
    on_the_globe = block["distance function"].text("") == "haversine"
    axes.set(xlabel="separation (m)" if on_the_globe else "separation", ylabel="correlation")


def _draw_factors(axes: "Axes", observer: Node) -> None:
    filters = observer["obs filters"].entries()
    factors = [block["action"]["inflation factor"].number(above=0) for block in filters]
    axes.plot(factors, "o", markersize=5 if len(factors) < 60 else 2)
    axes.axhline(1, color=GREY, linewidth=0.5)
    axes.set(ylabel="factor for σ", ylim=(0, 1.1 * max([1, *factors])))
    axes.set_title(literal(observer["obs space"]["name"].text("Advised scaling")))
    targets = [x for block in filters for x in block["filter variables"].entries()[:1]]
    if targets and all(target["channels"] for target in targets):
        estimate.label_axis(axes.xaxis, [target["channels"].integer() for target in targets])
    elif targets:
        names = (f"{x['name'].text()} {x['channels'].text('')}".strip() for x in targets)
        estimate.label_axis(axes.xaxis, list(names))
