"""The options that every command which reads, mends or writes a matrix file shares."""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from obserr._errors import Error
from obserr._warnings import warn

if TYPE_CHECKING:
    from obserr._formats.files import StrPath
    from obserr._formats.matrix import Numbering, Storage
    from obserr._formats.rcov import RcovLayout
    from obserr._matrix import Matrix
    from obserr._reconditioning import Reconditioning

_TARGETS = {
    "condition_number": ("K", "the condition number becomes K, unless it is lower already"),
    "fraction": ("F", "the condition number becomes F times what it is"),
    "shift": ("DELTA", "ridge: add DELTA to every eigenvalue"),
    "threshold": ("T", "minimum eigenvalue: raise the eigenvalues below T to T"),
}


def add_reconditioning_options(parser: argparse.ArgumentParser, *method_flags: str) -> None:
    """The options that `reconditioning_from` reads. `method_flags` are aliases of --recondition."""
    group = parser.add_argument_group("reconditioning")
    group.add_argument(
        *method_flags,
        "--recondition",
        dest="recondition_method",
        type=lambda text: text.lower().replace("_", "-"),
        choices=("ridge", "minimum-eigenvalue"),
        help="the method (default: ridge, or minimum-eigenvalue with --threshold)",
    )
    targets = group.add_mutually_exclusive_group()
    for name, (metavar, text) in _TARGETS.items():
        targets.add_argument(_flag(name), metavar=metavar, type=float, help=text)
    group.add_argument(
        "--keep-variances",
        action="store_true",
        help="recondition the correlations and keep σ; for rows that differ in unit",
    )


def reconditioning_from(args: argparse.Namespace) -> "Reconditioning | None":
    """What the options ask for; None if they ask for none."""
    from obserr._reconditioning import Reconditioning

    target = {name: getattr(args, name) for name in _TARGETS if getattr(args, name) is not None}
    if not target:
        if args.recondition_method:
            raise Error(f"reconditioning needs a target: one of {', '.join(map(_flag, _TARGETS))}")
        return None
    method = args.recondition_method or ("minimum-eigenvalue" if "threshold" in target else "ridge")
    reconditioning = Reconditioning(method.replace("-", "_"), **target)
    if target.get("fraction", 0) > 1:
        warn(
            f"--fraction {args.fraction:g} asks for a higher condition number, and so a worse "
            "matrix; give a fraction below 1, or --condition-number"
        )
    return reconditioning


def add_numbering_options(parser: argparse.ArgumentParser) -> None:
    """The options that `numbering_from` reads."""
    group = parser.add_argument_group("what the identifiers of an Rcov file are")
    group.add_argument(
        "--satinfo", metavar="FILE", help="positions among a sensor's rows of this GSI table"
    )
    group.add_argument("--sensor", metavar="NAME", help="that sensor, such as iasi_metop-b")
    group.add_argument("--channel-numbers", action="store_true", help="channel numbers")


def numbering_from(args: argparse.Namespace) -> "Numbering":
    from obserr._formats.matrix import Numbering

    return Numbering(args.satinfo, args.sensor, args.channel_numbers)


def add_storage_options(parser: argparse.ArgumentParser) -> None:
    """The options that `storage_from` reads, which include those of numbering."""
    add_numbering_options(parser)
    group = parser.add_argument_group("how the matrix is written")
    group.add_argument(
        "--format",
        choices=("ufo", "rcov", "csv"),
        help="default: by the name, as in R.nc4, Rcov_amsua or R.csv",
    )
    group.add_argument(
        "--precision",
        type=int,
        choices=(4, 8),
        help="Rcov: bytes for a value (default: as in an Rcov input, else 4)",
    )
    group.add_argument("--big-endian", action="store_true", help="Rcov: not little-endian")
    header = group.add_mutually_exclusive_group()
    header.add_argument(
        "--sensor-channels",
        metavar="N",
        type=int,
        help="Rcov: the header's count of the sensor's channels (default: that of an Rcov input "
        "or of --satinfo, else the highest channel)",
    )
    header.add_argument("--short-header", action="store_true", help="Rcov: omit that count")


def storage_from(
    args: argparse.Namespace, output: "StrPath", like: "RcovLayout | None" = None
) -> "Storage":
    """How to write `output`. Where the options are silent, an Rcov file follows `like`."""
    from obserr._formats.matrix import Storage

    total = args.sensor_channels
    if like and total is None:
        total = like.sensor_channels
    storage = Storage(
        args.format,
        numbering_from(args),
        args.precision or (like.precision if like else 4),
        args.big_endian,
        args.short_header or (like is not None and total is None),
        total,
    )
    for name in ("precision", "big_endian", "sensor_channels", "short_header"):
        if getattr(args, name) and storage.format_of(output) != "rcov":
            raise Error(f"{output}: {_flag(name)} is for Rcov files, and this is not one")
    return storage


def add_in_and_out(parser: argparse.ArgumentParser) -> None:
    """The arguments that `read_in` reads, of a command that makes one matrix file from another."""
    parser.add_argument("input", metavar="IN", help="UFO's netCDF file, GSI's Rcov file, or CSV")
    parser.add_argument("output", metavar="OUT", help="the file to write, in any of those formats")
    add_storage_options(parser)


def read_in(args: argparse.Namespace) -> "tuple[Matrix, Storage]":
    """The matrix of IN, and how to write OUT."""
    from obserr._formats.atomic import check_output
    from obserr._formats.matrix import Numbering, read_with_layout, stored_format

    check_output(args.output, filter(None, (args.input, args.satinfo)))
    storage = storage_from(args, args.output)
    numbering = storage.numbering
    if stored_format(args.input) == storage.format_of(args.output) == "rcov":
        # Identifiers that only pass through need no meaning.
        numbering = numbering if numbering.given else Numbering(channel_numbers=True)
    matrix, layout = read_with_layout(args.input, numbering)
    storage = replace(storage_from(args, args.output, layout), numbering=numbering)
    storage.check(args.output)
    return matrix, storage


def describe_saved(output: "StrPath", matrix: "Matrix", storage: "Storage") -> str:
    """A line that says what `save_matrix` wrote."""
    form = {"ufo": "UFO's netCDF", "rcov": "GSI's Rcov", "csv": "CSV"}[storage.format_of(output)]
    size = len(matrix.labels)
    return f"wrote {output}: {size} × {size} {matrix.kind}s, as {form}"


def save_matrix(
    output: "StrPath", matrix: "Matrix", storage: "Storage", inputs: "Iterable[StrPath]"
) -> None:
    """Write a matrix, with a warning if it cannot be factorised as it is stored."""
    from obserr._formats.matrix import write_matrix
    from obserr._mending import can_be_factorised

    write_matrix(output, matrix, storage, inputs)
    stored = matrix.values.astype("f4") if storage.is_single(output) else matrix.values
    if not can_be_factorised(stored):
        cause = " once it is rounded to float32" if can_be_factorised(matrix.values) else ""
        warn(
            f"{output}: the matrix is not positive definite{cause}, so it cannot serve as R; "
            "mend it with 'obserr recondition --condition-number 1000'"
        )


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
