"""The right picture for a file, by what it holds."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from obserr._errors import Error
from obserr._formats.diagnostics import holds_diagnostics, read_diagnostics
from obserr._formats.matrix import Numbering, read_with_layout, stored_format
from obserr._formats.netcdf import open_netcdf
from obserr._obs import read_obs
from obserr._plots.diagnostics import draw_diagnostics
from obserr._plots.estimation_files import find_drawer
from obserr._plots.figure import literal
from obserr._plots.matrix import draw_matrix
from obserr._plots.run import draw_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MATRIX, _DIAGNOSTICS, _RUN = "a matrix file", "a diagnostics file", "a run's output"
_ESTIMATION = "an output of br-check or estimate"


@dataclass(frozen=True)
class Choices:
    """The options of `obserr plot`."""

    title: str | None = None
    units: str | None = None
    row: int | None = None
    variable: list[str] | None = None
    against: str | None = None
    numbering: Numbering = field(default_factory=Numbering)


def draw_file(figure: "Figure", path: Path, choices: Choices) -> None:
    drawer, title = find_drawer(path), path.name
    kind = _ESTIMATION if drawer else _kind_of(path)
    for option, fits in (("row", _DIAGNOSTICS), ("variable", _RUN), ("against", _RUN)):
        if getattr(choices, option) is not None and kind != fits:
            raise Error(f"{path}: --{option} is for {fits}, but this is {kind}")
    if drawer:
        drawer(figure, path)
    elif kind == _DIAGNOSTICS:
        diagnostics = read_diagnostics(path)
        title = diagnostics.title or title
        draw_diagnostics(figure, diagnostics, choices.row)
    elif kind == _RUN:
        draw_run(figure, read_obs(path), choices.variable, choices.against, choices.units)
    else:
        numbering = choices.numbering if choices.numbering.given else Numbering(None, None, True)
        matrix, layout = read_with_layout(path, numbering)
        noun = "identifier in the Rcov file" if layout and not choices.numbering.given else None
        draw_matrix(figure, matrix, choices.units, noun)
    figure.suptitle(literal(title if choices.title is None else choices.title, 110))


def _kind_of(path: Path) -> str:
    if stored_format(path) != "ufo":
        return _MATRIX
    with open_netcdf(path) as dataset:
        if holds_diagnostics(dataset):
            return _DIAGNOSTICS
        if any(name.startswith("obserror_") for name in dataset.variables):
            return _MATRIX
        if dataset.groups or any("@" in name for name in dataset.variables):
            return _RUN
    raise Error(f"{path}: this is not {_MATRIX}, {_DIAGNOSTICS} or {_RUN}")
