"""What every picture shares: the look, labels that stay text, and saving whole or not at all."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obserr._errors import Error
from obserr._formats.atomic import atomic_output, check_output
from obserr._formats.files import StrPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, and a map from blue to red: colour-blind readers can tell them apart.
BLUE, VERMILION, GREEN, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9"
GREY = "#555555"
DIVERGING = "RdBu_r"

_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_STYLE: dict[str, Any] = {
    "axes.prop_cycle": f"cycler(color={[BLUE, VERMILION, GREEN, ORANGE, SKY, GREY]})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.min_exponent": 3,
    "legend.fontsize": "small",
}


def check_picture(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a picture that could not be drawn or saved. Call before long work."""
    try:
        import_module("matplotlib")
    except ImportError:
        raise Error(
            "pictures need matplotlib, the extra 'plot'; install it with: pip install matplotlib"
        ) from None
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise Error(f"{path}: a picture's name must end with one of {', '.join(_SUFFIXES)}")
    check_output(path, inputs)


@contextmanager
def drawing(path: StrPath, inputs: Iterable[StrPath] = (), dpi: float = 120) -> Iterator["Figure"]:
    """An empty figure, which is saved to `path` if the block succeeds. No display is needed."""
    check_picture(path, inputs)
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        # A letter that the font lacks shows as a box, which says as much.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(layout="constrained")
        yield figure
        with atomic_output(path) as draft:
            figure.savefig(draft, dpi=dpi, format=Path(path).suffix[1:].lower())


def literal(text: object, most: int = 60) -> str:
    """A user's text for a label: on one line, at most so long, and never taken for mathematics."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(shown) > most:
        shown = f"{shown[: most // 2]}…{shown[-((most - 1) // 2) :]}"
    # A legend leaves out a label that starts with an underscore.
    return re.sub("^_", " _", shown.replace("$", r"\$"))


def with_units(name: str, units: object) -> str:
    """An axis label such as 'pressure (Pa)'. Both parts may be a user's text."""
    known = isinstance(units, str) and units.strip().lower() not in ("", "1", "unknown", "none")
    return f"{literal(name, 40)} ({literal(units, 20)})" if known else literal(name, 40)


def sigma_label(units: object) -> str:
    """The label of an axis of σ, also where its unit is not known."""
    label = with_units("σ", units)
    return "σ (unit of the observations)" if label == "σ" else label


def runs_downward(name: str) -> bool:
    """Whether a vertical coordinate of this name grows towards the ground or the sea bed."""
    return "pressure" in name.lower() or "depth" in name.lower()
