"""The command line.

A command is a module of this package with two functions, and a line in `COMMANDS`:

    def add_arguments(parser: argparse.ArgumentParser) -> None
    def execute(args: argparse.Namespace) -> int

The module's docstring is its description in `--help`. It is imported only when it is the command
given, and it imports NumPy and the rest within `execute`, so that help comes at once. A fault in
the input is an `Error`, which `main` prints and turns into exit status 2.
"""

import argparse
import importlib
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from obserr import __version__
from obserr._cli.console import print_error, print_warning
from obserr._errors import Error
from obserr._warnings import collect_warnings

COMMANDS = {
    "run": "assign errors, build R, and give R⁻¹d, χ² and ln det R for a JEDI YAML",
    "demo": "write a small simulated data set with its YAML, and run it",
    "check": "report every fault of a YAML and the files it names, without running it",
    "diags": "write one record's correlation diagnostics",
    "plot": "draw any file that obserr writes",
    "recondition": "improve the condition number of a matrix file",
    "convert": "convert a matrix among UFO's netCDF, GSI's Rcov and CSV",
    "br-check": "test R against innovation statistics, channel by channel",
    "estimate": "estimate R from departures",
    "config": "print where the C++ headers, library and CMake files are",
}
_EPILOG = """\
Start with 'obserr demo'. 'obserr COMMAND --help' describes a command.
The exit status is 0 on success and 2 on a fault in the input."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # σ must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")
    try:
        parser = _make_parser(arguments[0] if arguments else None)
        if not arguments:
            parser.print_help(sys.stderr)
            return 2
        args = parser.parse_args(arguments)
        with collect_warnings(print_warning), _cleaning_up_on_termination():
            status = int(args.execute(args))
        sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except Error as error:
        print_error(str(error))
        return 2
    except MemoryError as error:
        print_error(f"out of memory: {error}")
        return 2
    except KeyboardInterrupt:
        print_error("interrupted")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # The reader has gone, as after `| head`. Keep Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status


def _make_parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="obserr",
        description="Observation-error covariances R for data assimilation, from JEDI's YAML and\n"
        "IODA files.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"obserr {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=parser.formatter_class)
        if name == chosen:
            module = importlib.import_module(f"{__name__}.{name.replace('-', '_')}")
            command.description = module.__doc__
            command.set_defaults(execute=module.execute)
            module.add_arguments(command)
    return parser


@contextmanager
def _cleaning_up_on_termination() -> Iterator[None]:
    """Let a scheduler's SIGTERM unwind the stack, which removes unfinished outputs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)
