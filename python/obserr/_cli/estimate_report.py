"""From sums to what `obserr estimate` prints and writes.

From `obs error:` to the end, what is printed is YAML.
"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from obserr._cli.console import plain, print_table
from obserr._cli.matrix_options import save_matrix, storage_from
from obserr._estimation import advice
from obserr._estimation.correlogram import (
    BIN_HEADINGS,
    FUNCTIONS,
    UFO_FUNCTIONS,
    Correlogram,
    Fit,
    estimate_correlogram,
)
from obserr._estimation.estimate import Estimate, estimate_matrix
from obserr._estimation.recipe import METHODS
from obserr._estimation.regularise import Remedies, regularise
from obserr._estimation.tally import Tally, take
from obserr._formats.atomic import atomic_output
from obserr._formats.cells import write_csv
from obserr._matrix import Matrix
from obserr._mending import condition_number
from obserr._names import abridge, split_channel
from obserr._plots.figure import drawing
from obserr._warnings import warn

_LARGEST_PRINTED = 22
_LIMIT = (
    "The estimate depends on the R and B that the analysis assumed: use it, then estimate again."
)


def print_sources(tally: Tally, saved_as: str | None) -> None:
    recipe = tally.recipe
    print(f"Method: {METHODS[recipe.method]}")
    print(plain(f"Sources: {len(tally.sources):,} ({tally})" if tally.sources else "Sources: none"))
    if tally.instruments:
        print(plain(f"Instrument: {abridge(tally.instruments)}"))
    for groups in tally.read:
        print(plain(f"Read: {groups}"))
    if recipe.where:
        print(plain(f"Selected: {advice.to_line(recipe.where)}"))
    if saved_as:
        print(plain(f"The sums are saved in {saved_as}."))


def warn_of_absent_channels(tally: Tally, wanted: Sequence[int]) -> None:
    found = {x if isinstance(x, int) else split_channel(x)[1] for x in tally.labels}
    # If none is found, that is an error elsewhere, or the channels are the levels of records.
    if 0 < len(absent := [x for x in wanted if x not in found]) < len(wanted):
        warn(f"--channels: none of the files or sums has channel {abridge(absent)}")


def across_variables(
    args: argparse.Namespace, tally: Tally, remedies: Remedies, hbht: Matrix | None
) -> None:
    """The evidence comes first, since it is most wanted when no matrix can be made."""
    estimate = estimate_matrix(tally, not args.no_centring, hbht, args.function)
    _print_estimate(estimate, tally)
    if args.counts:
        rows = ([x, *row.tolist()] for x, row in zip(estimate.labels, estimate.counts, strict=True))
        write_csv(args.counts, [["count", *estimate.labels], *rows])
    if args.plot:
        from obserr._plots.estimate import draw_estimate

        with drawing(args.plot, dpi=100) as figure:
            draw_estimate(figure, estimate, tally, not args.no_centring)
    if not args.output:
        print("No matrix was written; give -o OUT for one.")
        return
    matrix, fit = regularise(estimate.covariance, estimate.counts, estimate.labels, remedies)
    storage = storage_from(args, args.output)
    save_matrix(args.output, matrix, storage, ())
    if fit:
        print(
            f"Fit: {fit.function}, length scale {fit.lengthscale:.4g},",
            f"amplitude {fit.amplitude:.3f}",
        )
    raw = dict(zip(estimate.labels, estimate.stddev, strict=True))
    growth = matrix.stddev / [raw[label] for label in matrix.labels]
    print(
        plain(f"Wrote {args.output}: {len(matrix.labels)} × {len(matrix.labels)} covariances,"),
        f"condition number {condition_number(np.linalg.eigvalsh(matrix.values)):.4g};",
        f"σ is {growth.min():.3f} to {growth.max():.3f} times the raw estimate.\n",
    )
    path = args.output
    if storage.format_of(path) != "ufo":
        path = str(Path(path).with_suffix(".nc4"))
        print("# obserr run and UFO read netCDF; make this input file with 'obserr convert'.")
    print(advice.to_yaml({"obs error": advice.cross_variable_block(path)}))
    print("# UFO takes only the correlations from the file, and has no key 'standard deviations'.")
    print("# There, drop that key and assign σ with this filter, before the observer's own.")
    variable = tally.variable or "brightnessTemperature"
    print(advice.to_yaml({"obs filters": [advice.assignment_filter(matrix, variable)]}), end="")


def within_records(args: argparse.Namespace, tally: Tally) -> None:
    correlogram = estimate_correlogram(tally, not args.no_centring)
    fit = correlogram.fit(args.function)
    _report_pooling(correlogram)
    white = advice.is_white(correlogram, fit)
    if not (fit.resolved or white):
        warn(
            "the bins do not resolve the length scale: the errors are uncorrelated at these "
            "separations, or correlated across all of them; change --max-separation or --bins"
        )
    columns = correlogram.separation, correlogram.counts, correlogram.correlation
    bins = [
        (d, n, c, fit(d).item())
        for d, n, c in zip(*(x.tolist() for x in columns), strict=True)
        if n
    ]
    print()
    print_table(
        BIN_HEADINGS, ([f"{d:.5g}", f"{n:,}", f"{c:.3f}", f"{f:.3f}"] for d, n, c, f in bins), ()
    )
    print()
    print_table(
        ("function", "length scale", "uncorrelated fraction", "rms misfit"),
        (
            [x.function, f"{x.lengthscale:.4g}", f"{1 - x.amplitude:.3f}", f"{x.misfit:.4f}"]
            for x in map(correlogram.fit, FUNCTIONS)
        ),
    )
    print(f"\n{_LIMIT}\n")
    text = _diagonal_yaml() if white else _within_yaml(tally, correlogram, fit)
    text += _scaling_yaml(tally, correlogram)
    if args.plot:
        from obserr._plots.estimate import draw_correlogram

        with drawing(args.plot) as figure:
            draw_correlogram(figure, correlogram, fit, tally)
    if args.output and Path(args.output).suffix.lower() == ".csv":
        write_csv(args.output, [BIN_HEADINGS, *bins])
    elif args.output:
        with atomic_output(args.output) as draft:
            draft.write_text(f"{advice.HEADING} estimate.\n{text}", "utf-8")
    print(text, end="")


def _report_pooling(correlogram: Correlogram) -> None:
    pooled = take(correlogram.labels, np.flatnonzero(correlogram.variance > 0).tolist())
    if len(pooled) < 2:
        return
    noun = "channels" if isinstance(pooled[0], int) else "variables"
    print(plain(f"Pooled: the {noun} {abridge(pooled)}, each weighted by its pairs"))
    if noun == "variables":
        warn(
            f"{abridge(pooled)} are pooled into one correlation, which may suit none of them; "
            "estimate each with --variable"
        )


def _diagonal_yaml() -> str:
    return advice.to_yaml({"obs error": {"covariance model": "diagonal"}}) + (
        "# The errors show no correlation at these separations, so use a diagonal R. To look at\n"
        "# shorter ones, lower --max-separation.\n"
    )


def _within_yaml(tally: Tally, correlogram: Correlogram, fit: Fit) -> str:
    block = advice.within_group_block(tally.recipe, correlogram, fit)
    text = advice.to_yaml({"obs error": block})
    if "uncorrelated fraction" in block or fit.function not in UFO_FUNCTIONS:
        whole = correlogram.fit(uncorrelated=False)
        text += (
            "# UFO has no uncorrelated fraction, and only gc99, markov and gaussian. Its best\n"
            f"# fit is {whole.function} with a length scale of {whole.lengthscale:.4g} "
            f"(rms misfit {whole.misfit:.4f}).\n"
        )
        if whole.function == "markov":
            text += f"# That fit also needs\n#   {advice.to_yaml(advice.MARKOV_LIMIT)}"
    return f"{text}# 'obsgrouping' must make the same records.\n"


def _scaling_yaml(tally: Tally, correlogram: Correlogram) -> str:
    filters = [
        advice.inflation_filter(tally.variable, label, math.sqrt(variance))
        if isinstance(label, int)
        else advice.inflation_filter(str(label), None, math.sqrt(variance))
        for label, variance in zip(correlogram.labels, correlogram.variance, strict=True)
        if variance > 0
    ]
    return f"# To go with this block, σ is scaled by:\n{advice.to_yaml({'obs filters': filters})}"


def _print_estimate(estimate: Estimate, tally: Tally) -> None:
    columns = {
        "mean OMB": estimate.mean_omb,
        "assumed σ": estimate.assumed_stddev,
        "estimated σ": estimate.stddev,
    }
    if estimate.background is not None:
        columns["HBH^T"] = np.diagonal(estimate.background)
    if estimate.fits:
        name = f"{estimate.fits[0].function} length scale"
        columns[name] = np.array([fit.lengthscale for fit in estimate.fits])
    columns = {name: x for name, x in columns.items() if not np.isnan(x).all()}
    labels, counts = estimate.labels, estimate.counts
    noun = "channel" if isinstance(labels[0], int) else "variable"
    print()
    print_table(
        (noun, "count", *columns),
        (
            [label, f"{counts[i, i]:,}"]
            + ["-" if np.isnan(x[i]) else f"{x[i]:.4g}" for x in columns.values()]
            for i, label in enumerate(labels)
        ),
    )
    if negative := np.flatnonzero(
        (np.diagonal(estimate.covariance) <= 0) & (np.diagonal(counts) > 1)
    ).tolist():
        print(
            plain(f"Unphysical, with no positive variance: {abridge(take(labels, negative), 20)}")
        )
    print(
        f"\nCounts per element: least {counts.min():,}, median {np.median(counts):,.0f}, most "
        f"{counts.max():,}; {np.count_nonzero(counts == 0):,} of {counts.size:,} have no samples"
    )
    if len(labels) <= _LARGEST_PRINTED and counts.min() < counts.max():
        print_table(
            ("", *map(str, labels)), ([x, *row] for x, row in zip(labels, counts, strict=True))
        )
    print(f"Asymmetry before symmetrising, |A - Aᵀ| / |A + Aᵀ|: {estimate.asymmetry:.3g}")
    if (spectrum := estimate.eigenvalues).size:
        print(
            f"Spectrum: eigenvalues from {spectrum[0]:.4g} to {spectrum[-1]:.4g}, median "
            f"{np.median(spectrum):.4g}; {np.count_nonzero(spectrum < 0)} negative; condition "
            f"number {condition_number(spectrum):.4g}"
        )
    if tally.recipe.method == "desroziers":
        print(_LIMIT)
