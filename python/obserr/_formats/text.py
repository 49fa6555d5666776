"""Decoding text files, however an editor or a spreadsheet saved them."""

import codecs

from obserr._errors import Error
from obserr._formats.files import StrPath, is_netcdf, read_start
from obserr._limits import TEXT_BYTES, format_bytes

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: StrPath, limit: int = TEXT_BYTES) -> str:
    """The text of a file of at most `limit` bytes, with every line end as a newline.

    UTF-8, UTF-16 and UTF-32 are told by their byte-order mark, and UTF-16 without one by its
    zero bytes. What is not valid UTF-8 is taken as cp1252.
    """
    data = read_start(path, limit + 1)
    if is_netcdf(data):
        raise Error(f"{path}: this is a netCDF file, but a text file is needed here")
    if len(data) > limit:
        raise Error(f"{path}: the file is larger than the limit of {format_bytes(limit)}")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            # Old Windows tools end a file with Ctrl-Z.
            return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    raise Error(f"{path}: this is not text in UTF-8, UTF-16 or cp1252")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    start = data[:1024]
    if start[1::2].count(0) > len(start) // 4:
        return ("utf-16-le",)
    if start[0::2].count(0) > len(start) // 4:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
