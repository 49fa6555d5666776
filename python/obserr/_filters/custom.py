"""Users' own Python functions, as the functions and filters of YAML. See `obserr.filters`."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._config.scalars import parse_number
from obserr._errors import Error
from obserr._filters.filters.base import FLAGGING_KEYS, Flagging
from obserr._filters.parser import Call, Parser
from obserr._filters.source import Mask, Source, Values
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._filters.values import TYPES, as_doubles, type_of
from obserr._missing import all_missing, as_integers, is_missing, missing_value
from obserr._names import split_name
from obserr._obs import Flag

_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,19}", re.ASCII)
_IDENTIFIER = re.compile(r"0\d+", re.ASCII)


class Data:
    """The variables as filters see them, `ObsErrorData`, `QCflagsData` and `HofX` included.

    `data["Group/name"]` is a new array: (nlocs,), or (nlocs, len(channels)) if the variable has
    channels, or (nlocs, levels) for `GeoVaLs`. Missing floats are NaN and missing times NaT.
    Integers and strings with missing entries are masked arrays.
    """

    __module__ = "obserr.filters"

    def __init__(self, source: Source, channels: tuple[int, ...]) -> None:
        self._source = source
        #: The number of locations.
        self.nlocs = source.obs.nlocs
        #: The channels that are asked for; by default those of the obs space.
        self.channels = channels or source.channels

    def __getitem__(self, name: str) -> NDArray[Any]:
        group, bare = split_name(name)
        if group == "GeoVaLs":
            return self._source.profiles(bare)
        per_variable = group in ("ObsErrorData", "QCflagsData", "HofX", "ObsBiasData")
        if self._source.obs.has_channels(f"ObsValue/{bare}" if per_variable else name):
            values = self._source.read(name, self.channels).copy()
        else:
            values = self._source.read(name)[:, 0].copy()
        if values.dtype.kind in "iU" and (missing := is_missing(values)).any():
            return np.ma.array(values, mask=missing, fill_value=missing_value(values.dtype))
        return values

    def __contains__(self, name: str) -> bool:
        try:
            self[name]
        except Error:
            return False
        return True


class UserCode:
    """A function of `Data`, whose other parameters are keys of the YAML."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        try:
            signature = inspect.signature(function)
            signature.bind_partial(None)
        except (TypeError, ValueError):
            raise Error(f"'{name}' must be a function whose first argument is the data") from None
        self.name, self._function = name, function
        parameters = list(signature.parameters.values())[1:]
        self._takes_any = any(x.kind == x.VAR_KEYWORD for x in parameters)
        named = (x for x in parameters if x.kind not in (x.VAR_KEYWORD, x.VAR_POSITIONAL))
        self._required = {x.name: x.default is x.empty for x in named}

    def keys(self, block: Node) -> list[str]:
        """The keys that the block may have for this function."""
        spaced = [name.replace("_", " ") for name in self._required]
        return [*block] if self._takes_any else [*spaced, *self._required]

    def arguments(self, block: Node, *others: str) -> dict[str, Any]:
        """The block as keyword arguments, less the keys `others`, which are obserr's."""
        own = [key for key in block if key not in others and not key.startswith("_")]
        arguments = {key.replace(" ", "_"): _to_python(block[key]) for key in own}
        for name, required in self._required.items():
            if required and name not in arguments:
                block[name.replace("_", " ")].report(f"'{self.name}' needs the key '{name}'")
        return arguments

    def call(self, data: Data, arguments: dict[str, Any]) -> Values:
        """(locations, outputs) values, with the marks for missing that stored ones have."""
        values = np.ma.asarray(self._function(data, **arguments))
        if values.dtype.kind not in "fiubUM" or values.ndim > 2:
            raise Error(f"'{self.name}' must return an array of numbers, strings or times")
        if values.ndim and len(values) != data.nlocs:
            raise Error(
                f"'{self.name}' returned the shape {values.shape} for {data.nlocs} locations"
            )
        plain = np.ma.getdata(values)
        if plain.dtype != np.int32:  # which keeps its own mark for missing
            widest = {"f": "f8", "i": "i8", "u": "i8", "M": "M8[s]"}
            plain = plain.astype(widest.get(plain.dtype.kind, plain.dtype))
        plain = np.where(np.ma.getmaskarray(values), all_missing((), plain.dtype), plain)
        return plain.reshape(len(plain) if plain.ndim else 1, -1)


class UserFunction:
    def __init__(self, code: UserCode, call: Call) -> None:
        call.options.allow("channels", *code.keys(call.options))
        self._code, self._kind, self._channels = code, call.kind, call.channels
        self._arguments = code.arguments(call.options, "channels")

    def evaluate(self, source: Source, needed: Mask) -> Values:
        if source.rehearsal:
            return all_missing((1, 1), TYPES[self._kind])
        values = self._code.call(Data(source, self._channels), self._arguments)
        given = type_of(values)
        if given in ("float", "int", "bool") and self._kind in ("float", "int"):
            values = values.astype(np.int32) if given == "bool" else values
            what = f"the result of '{self._code.name}'"
            return as_integers(values, what) if self._kind == "int" else as_doubles(values, what)
        if given != self._kind:
            raise Error(f"'{self._code.name}' returned the type {given}, not {self._kind}")
        return values


class UserFilter(Flagging):
    code = Flag.BLACKLISTED

    def __init__(self, user: UserCode, block: Node, parser: Parser) -> None:
        super().__init__(block, parser, *user.keys(block))
        self._user = user
        self._arguments = user.arguments(block, *FLAGGING_KEYS)

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        if state.rehearsal:
            return selected
        channels = next((channels for _, channels in self._variables.named), ())
        flagged = self._user.call(Data(state, channels), self._arguments)
        if flagged.dtype != bool:
            raise Error(
                f"'{self._user.name}' must return booleans, not the type {type_of(flagged)}"
            )
        return np.asarray(selected & targets.pick(flagged, f"'{self._user.name}'"))


def _to_python(node: Node) -> Any:
    """What the YAML looks like, except that an identifier such as 03005 stays text."""
    if node.is_block:
        return {key: _to_python(node[key]) for key in node}
    if not node.is_scalar:
        return [_to_python(entry) for entry in node.entries()] if node.is_list else None
    text = node.text()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if _WHOLE_NUMBER.fullmatch(text):
        return text if _IDENTIFIER.fullmatch(text) else int(text)
    try:
        return parse_number(text)
    except Error:
        return text
