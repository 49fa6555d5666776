"""From the text of a YAML scalar to a number, a truth value or a set of integers."""

import math
import re

from obserr._errors import Error
from obserr._limits import INTEGER_SET_SIZE

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"([-+]?)\.?inf(inity)?", re.IGNORECASE | re.ASCII)
_INTEGER = re.compile(r"[-+]?\d{1,19}", re.ASCII)
_RANGE = re.compile(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", re.ASCII)
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def parse_number(text: str) -> float:
    """A decimal number such as 2, 150e3 or 1.e-3, or `.inf`. Leading zeros do not mean octal."""
    text = text.strip()
    if _NUMBER.fullmatch(text):
        return float(text)
    if match := _INFINITY.fullmatch(text):
        return -math.inf if match[1] == "-" else math.inf
    comma = "; write a decimal point, and no thousands separator" if "," in text else ""
    raise Error(f"'{text}' is not a number{comma}")


def parse_integer(text: str) -> int:
    """A whole number; 3.0 and 1e3 are whole too."""
    if _INTEGER.fullmatch(text.strip()):
        return int(text)
    number = parse_number(text)
    if not number.is_integer() or abs(number) > 2**53:
        raise Error(f"'{text}' is not a whole number of at most 19 digits")
    return int(number)


def parse_boolean(text: str) -> bool:
    """true or false, or one of YAML's other words for them."""
    if text.strip().lower() not in _BOOLEANS:
        raise Error(f"'{text}' is neither true nor false")
    return _BOOLEANS[text.strip().lower()]


def parse_integer_set(text: str) -> tuple[int, ...]:
    """The ascending, distinct integers of a text such as `1-5, 7`. A falling range is empty."""
    if text.strip() == "-1":
        return (-1,)
    ranges = []
    for part in filter(str.strip, text.split(",")):
        if not (match := _RANGE.fullmatch(part)):
            raise Error(f"'{part.strip()}' is not a whole number or a range such as 1-15")
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    if sum(map(len, ranges)) > INTEGER_SET_SIZE:
        raise Error(f"the ranges hold more than the limit of {INTEGER_SET_SIZE:,} numbers")
    return tuple(sorted(set().union(*ranges)))
