"""Writing a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from obserr._errors import Error
from obserr._formats.files import StrPath


def same_file(first: StrPath, second: StrPath) -> bool:
    """Whether two paths lead to one file, through links too. Neither need exist."""
    try:
        return Path(first).samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def check_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse an output that is one of `inputs` or could not be written. Call before long work."""
    if any(same_file(path, other) for other in inputs):
        raise Error(f"{path}: this output is also an input and would overwrite it; rename it")
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise Error(f"{path}: cannot be written: it is a folder or a device, not a file")
        if not target.parent.is_dir():
            raise Error(f"{path}: cannot be written: the folder {target.parent} does not exist")
    except OSError as error:
        raise Error(f"{path}: cannot be written: {error.strerror}") from None
    if not os.access(target.parent, os.W_OK):
        raise Error(f"{path}: cannot be written: no permission to write in {target.parent}")


@contextmanager
def atomic_output(path: StrPath, inputs: Iterable[StrPath] = ()) -> Iterator[Path]:
    """Give a hidden path beside `path` to write to, and move it there if the block succeeds.

    Until then an earlier file at `path` stays as it is. The hidden path has the same suffix, for
    writers that choose a format by it. An OSError in the block becomes an Error that names `path`.
    """
    check_output(path, inputs)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.stem[:50]}.{secrets.token_hex(4)}.part{target.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise Error(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)
