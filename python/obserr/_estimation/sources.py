"""Sorting a list of files into IODA files, GSI pairs and saved sums."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from obserr._errors import Error
from obserr._formats.files import StrPath, read_start
from obserr._formats.gsi_diag import is_gsi_diag
from obserr._formats.netcdf import open_netcdf
from obserr._formats.sums import is_sums

_STAGE = re.compile(r"(?<![a-z])(ges|anl)(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """What is read as one piece. For GSI, `path` is the `_ges` file."""

    kind: Literal["ioda", "gsi", "sums"]
    path: Path
    anl: Path | None = None

    def __str__(self) -> str:
        return str(self.path)


def file_kind(path: StrPath) -> Literal["ioda", "gsi", "sums"]:
    if is_sums(read_start(path)):
        return "sums"
    with open_netcdf(path) as dataset:
        return "gsi" if is_gsi_diag(dataset) else "ioda"


def find_sources(paths: Iterable[StrPath]) -> list[Source]:
    """The sources, in the order of the paths. GSI files pair up by their names."""
    sources: list[Source] = []
    analyses: dict[str, Path] = {}
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise Error(f"a file is given by its path, not by a {type(given).__name__}")
        path = Path(given)
        kind = file_kind(path)
        if kind == "gsi" and _stage(path) == "anl":
            analyses[_pair_key(path)] = path
        else:
            sources.append(Source(kind, path))
    guesses = {_pair_key(source.path) for source in sources if source.kind == "gsi"}
    if alone := [path for key, path in analyses.items() if key not in guesses]:
        raise Error(
            f"{alone[0]}: this GSI file has no partner; also give the file whose name has 'ges' "
            "in place of 'anl'"
        )
    return [
        Source("gsi", s.path, analyses.get(_pair_key(s.path))) if s.kind == "gsi" else s
        for s in sources
    ]


def _stage(path: Path) -> str:
    found = _STAGE.findall(str(path))
    if not found:
        raise Error(
            f"{path}: the name of a GSI diagnostics file must have 'ges' or 'anl' in it, as in "
            "diag_conv_t_ges.2024031812.nc4, to show which of a pair it is"
        )
    return str(found[-1]).lower()


def _pair_key(path: Path) -> str:
    return _STAGE.sub("*", os.path.normpath(path.absolute()))
