"""Report every fault of a JEDI YAML file and of the files that it names, without running it.

Tables and matrices are read whole. Of the observations, the names, types and shapes are checked,
but not the values, so a look-up can still fail in the run. Nothing is written.
"""

import argparse
import sys

from obserr._cli.console import plain, print_error, print_warning
from obserr._cli.run import add_shared_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)


def execute(args: argparse.Namespace) -> int:
    from obserr._config import RunOptions
    from obserr._filters.values import quantity
    from obserr._pipeline.check import check_config

    options = RunOptions(args.hofx, None, args.strict, args.match_ufo, args.skip_unsupported)
    findings = check_config(args.config, options)
    for text in findings.warnings:
        print_warning(text)
    for text in findings.faults:
        print_error(text)
    counts = (
        f"{quantity(len(findings.faults), 'fault')}, {quantity(len(findings.warnings), 'warning')}"
    )
    if findings.faults or (args.strict and findings.warnings):
        print(plain(f"obserr: {args.config}: {counts}"), file=sys.stderr)
        return 2
    filters = sum(not step.skipped for job in findings.jobs for step in job.filters.steps)
    sizes = f"{quantity(len(findings.jobs), 'observer')}, {quantity(filters, 'filter')}"
    print(plain(f"{args.config}: OK ({sizes}, {quantity(len(findings.warnings), 'warning')})"))
    return 0
