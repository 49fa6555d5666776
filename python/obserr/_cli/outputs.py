"""Checking the outputs of a command that has several."""

from collections.abc import Mapping, Sequence
from itertools import combinations

from obserr._errors import Error
from obserr._formats.atomic import check_output, same_file
from obserr._formats.files import StrPath
from obserr._plots.figure import check_picture


def check_outputs(outputs: Mapping[str, str], inputs: Sequence[StrPath]) -> None:
    """Refuse outputs, given by their options, that could not all be written."""
    for (first, path), (second, other) in combinations(outputs.items(), 2):
        if same_file(path, other):
            raise Error(f"{other}: {first} and {second} would both write this file; rename one")
    for option, path in outputs.items():
        (check_picture if option == "--plot" else check_output)(path, inputs)
