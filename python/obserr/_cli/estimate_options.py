"""The options of `obserr estimate`, and what they mean."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obserr._cli.matrix_options import (
    add_reconditioning_options,
    add_storage_options,
    reconditioning_from,
)
from obserr._errors import Error

if TYPE_CHECKING:
    from obserr._estimation.recipe import Recipe
    from obserr._estimation.regularise import Remedies

_FUNCTIONS = ("gc99", "markov", "gaussian", "soar", "matern52")
_GROUPS = {"omb": "OMB", "oma": "OMA", "error": "σ", "qc": "the QC flags"}
_REMEDIES = ("min_count", "fit", "band", "taper", "shrink", "fill_empty", "by_number")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="*", help="IODA files, GSI _ges and _anl pairs, saved sums")
    add("-o", "--output", metavar="OUT", help="the matrix; within records, .yaml or .csv")
    add("--sums", metavar="FILE", help="running sums: read if they exist, added to, and saved")
    add(
        "--method",
        choices=("desroziers", "innovations", "hollingsworth-lonnberg"),
        help="default: that of the saved sums, else desroziers",
    )
    add("--no-centring", action="store_true", help="leave the mean departures in the estimate")
    add("--counts", metavar="CSV", help="write the number of samples behind each element")
    add("--plot", metavar="PNG", help="draw the evidence")
    add("--mpi", action="store_true", help="divide the files among the ranks of mpiexec")
    _add_reading(parser.add_argument_group("what is read").add_argument)
    add = (
        parser.add_argument_group("HBHᵀ, for innovations")
        .add_mutually_exclusive_group()
        .add_argument
    )
    add("--hbht", metavar="FILE", help="as a covariance matrix")
    add("--ensemble", metavar="STEM", help="from H(x) in the groups STEM1, STEM2 and so on")
    _add_separation(parser.add_argument_group("by separation").add_argument)
    _add_remedies(parser.add_argument_group("remedies for noise, in their order").add_argument)
    add_reconditioning_options(parser)
    add_storage_options(parser)


def _add_reading(add: Any) -> None:
    add("--variable", metavar="NAME", action="append", help="may be repeated (default: all)")
    add("--channels", metavar="LIST", help="such as 1-5,7 (default: all)")
    add(
        "--where",
        metavar="YAML",
        help="the filters' where, in a file or like '{variable: MetaData/surfaceType, is_in: 0}'",
    )
    for role, what in _GROUPS.items():
        add(f"--{role}", metavar="GROUP", help=f"take {what} from this group")


def _add_separation(add: Any) -> None:
    add(
        "--group-by",
        metavar="NAME",
        action="append",
        help="pair only the locations of a record, as 'group variables' does; may be repeated",
    )
    add(
        "--coordinate",
        metavar="NAME",
        action="append",
        help="measure separation in this; may be repeated (default: metres on the globe)",
    )
    add("--max-separation", metavar="D", type=float, help="default: half a typical record")
    add("--bins", metavar="N", type=int, help="of equal width (default: 25)")
    add("--function", choices=_FUNCTIONS, help="the one to fit (default: that which fits best)")


def _add_remedies(add: Any) -> None:
    add("--min-count", metavar="N", type=int, help="an element with fewer is empty (default: 2)")
    add("--fit", choices=_FUNCTIONS, help="replace the correlations by this function of distance")
    add("--band", metavar="K", type=int, help="keep correlations up to K from the diagonal")
    add("--taper", metavar="L", type=float, help="damp them smoothly, to zero at a distance of L")
    add("--shrink", metavar="W", type=float, help="multiply them by 1 - W")
    add("--fill-empty", action="store_true", default=None, help="take empty elements as zero")
    add(
        "--by-number",
        action="store_true",
        default=None,
        help="those distances are in channel numbers, not in rows",
    )


def channels_from(args: argparse.Namespace) -> tuple[int, ...]:
    from obserr._config.scalars import parse_integer_set

    if args.channels is None:
        return ()
    try:
        channels = parse_integer_set(args.channels)
    except Error as error:
        raise Error(f"--channels: {error}") from None
    if not channels:
        raise Error("--channels selects no channel; ranges rise, as in 1-15")
    return channels


def where_file(args: argparse.Namespace) -> Path | None:
    """The file that --where names, if any. A selection as text has ': ' or is in brackets."""
    is_text = not args.where or ": " in args.where or args.where.lstrip().startswith(("{", "["))
    return None if is_text else Path(args.where)


def recipe_from(args: argparse.Namespace, saved: "Recipe | None") -> "Recipe":
    """Where the options are silent, the recipe of saved sums holds."""
    from obserr._arguments import as_count
    from obserr._estimation.accumulate import USUAL_BINS, even_edges
    from obserr._estimation.recipe import MOST_BINS, Recipe, metadata_names
    from obserr._estimation.selection import parse_selection

    base = saved or Recipe()
    groups = {role: getattr(args, role) for role in _GROUPS if getattr(args, role)}
    given: dict[str, Any] = {
        "method": args.method,
        "variables": tuple(args.variable or ()),
        "channels": channels_from(args),
        "groups": base.groups | groups,
        "where": parse_selection(where_file(args) or args.where),
        "ensemble": args.ensemble,
        "coordinates": metadata_names(args.coordinate or ()),
        "group_by": metadata_names(args.group_by or ()),
    }
    if not (args.method or saved) and (args.hbht or args.ensemble):
        given["method"] = "innovations"
    if args.coordinate:
        given["distance"] = "linear"
    elif args.group_by or args.method == "hollingsworth-lonnberg":
        given["distance"] = base.distance or "haversine"
    if args.bins is not None or args.max_separation is not None:
        if not given.get("distance", base.distance):
            raise Error("bins need --group-by, --coordinate or --method hollingsworth-lonnberg")
        usual = len(base.edges) - 1 if base.edges else USUAL_BINS
        bins = usual if args.bins is None else as_count(args.bins, "--bins", 1, MOST_BINS)
        if args.max_separation is not None and not 0 < args.max_separation < 1e36:
            raise Error(f"--max-separation is {args.max_separation:g}; it must be positive")
        if reach := args.max_separation or max(base.edges, default=0):
            given["edges"] = even_edges(reach, bins)
    return replace(base, **{name: value for name, value in given.items() if value})


def remedies_from(args: argparse.Namespace, recipe: "Recipe") -> "Remedies":
    """Also refuses the options that this kind of estimate would have to ignore."""
    from obserr._estimation.regularise import Remedies

    given = {name: getattr(args, name) for name in _REMEDIES}
    given["reconditioning"] = reconditioning_from(args)
    given["keep_variances"] = args.keep_variances or None
    given = {name: value for name, value in given.items() if value is not None}
    for_matrices = [*given, *(name for name in ("hbht", "counts") if getattr(args, name))]
    if recipe.within_records and for_matrices:
        raise Error(
            f"the option for {for_matrices[0].replace('_', ' ')} concerns a matrix, but within "
            "records a function is fitted"
        )
    if args.function and not recipe.distance:
        raise Error("--function is for fits by separation; for a matrix's correlations use --fit")
    if args.hbht and (recipe.method != "innovations" or recipe.ensemble):
        raise Error("--hbht is for the method 'innovations', in place of an ensemble")
    if recipe.method == "innovations" and args.output and not (args.hbht or recipe.ensemble):
        raise Error("the method 'innovations' needs HBHᵀ: give --hbht or --ensemble")
    return Remedies(**given)
