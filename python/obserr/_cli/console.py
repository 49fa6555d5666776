"""The terminal: results on stdout; warnings, errors and progress on stderr.

Users' text is printed as text, never as markup or control codes, and no line is wrapped.
"""

import re
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 2.0


def plain(text: object) -> str:
    """`text` with its control characters, other than tab and newline, spelt out."""
    return _CONTROL.sub(lambda match: f"\\x{ord(match[0]):02x}", str(text))


def print_error(message: str) -> None:
    print(f"obserr: error: {plain(message)}", file=sys.stderr)


def print_warning(message: str) -> None:
    print(f"obserr: warning: {plain(message)}", file=sys.stderr)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], left: Collection[int] = (0,)
) -> None:
    """A table on stdout. The columns in `left` are aligned left and the rest right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(Text(plain(heading)), justify="left" if index in left else "right")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    console = Console(width=10_000)
    with console.capture() as drawn:
        console.print(table)
    print(*(line.rstrip() for line in drawn.get().splitlines()), sep="\n")


@contextmanager
def show_progress(quiet: bool = False) -> Iterator[Callable[[str], None]]:
    """A function to call with the name of each step.

    A terminal shows the step beside a spinner. A log gets a line for each step once the work has
    taken two seconds, so that short runs leave none.
    """
    if quiet or not sys.stderr.isatty():
        start = time.monotonic()

        def log(step: str) -> None:
            if (elapsed := time.monotonic() - start) >= _QUIET_SECONDS and not quiet:
                print(f"obserr: [{elapsed:.0f} s] {plain(step)}", file=sys.stderr)

        yield log
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    console = Console(stderr=True, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:
        task = display.add_task("starting", total=None)
        yield lambda step: display.update(task, description=plain(step))
