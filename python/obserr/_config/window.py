"""The `time window` block, and its older spelling."""

from dataclasses import dataclass

from obserr._config.node import Node
from obserr._times import parse_duration, parse_time

WINDOW_KEYS = ("time window", "window begin", "window end", "window length")


@dataclass(frozen=True)
class TimeWindow:
    """Bounds in seconds since 1970, of which exactly one belongs to the window."""

    begin: int
    end: int
    include_begin: bool = False


def parse_time_window(parent: Node) -> TimeWindow | None:
    """The window that `parent` holds, if any."""
    if parent.one_of("time window", "window begin", required=False) == "time window":
        block, prefix = parent["time window"], ""
        block.allow("begin", "end", "length", "bound to include")
        include_begin = block["bound to include"].choice(("end", "begin"), "end") == "begin"
    elif any(key in parent for key in WINDOW_KEYS):
        block, prefix = parent, "window "
        include_begin = block["window shift"].boolean(False)
    else:
        return None
    begin = block[f"{prefix}begin"].parse(parse_time, None, -(2**40))
    last = block.one_of(f"{prefix}end", f"{prefix}length") or f"{prefix}end"
    if last.endswith("length"):
        end = begin + block[last].parse(parse_duration, None, 1)
    else:
        end = block[last].parse(parse_time, None, begin + 1)
    if end <= begin:
        block[last].report("the time window must end after it begins")
    return TimeWindow(begin, end, include_begin)
