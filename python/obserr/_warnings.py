"""Giving and gathering the package's warnings."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from obserr._errors import ObserrWarning


def warn(message: str) -> None:
    """Give an ObserrWarning."""
    warnings.warn(message, ObserrWarning, stacklevel=3)


@contextmanager
def collect_warnings(echo: Callable[[str], None] = lambda _: None) -> Iterator[list[str]]:
    """A list that receives the text of each distinct ObserrWarning, as does `echo`.

    Other warnings go their usual way.
    """
    texts: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def note(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
            if not issubclass(category, ObserrWarning):
                show(message, category, *rest, **named)
            elif str(message) not in texts:
                texts.append(str(message))
                echo(str(message))

        warnings.simplefilter("always", ObserrWarning)
        warnings.showwarning = note
        yield texts
