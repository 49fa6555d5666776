"""`DrawValueFromFile`: a value from a table, by the observation's own variables."""

import numpy as np

from obserr._errors import Error
from obserr._filters.lookup.criterion import (
    INTERPOLATING,
    Criterion,
    find_coordinate,
    parse_entries,
)
from obserr._filters.lookup.search import Search
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles, type_of
from obserr._filters.variable import needed_for
from obserr._formats.lookup_table import read_lookup_table
from obserr._missing import as_integers
from obserr._names import spellings

_CHANNEL_NUMBER = "MetaData/sensorChannelNumber"


class DrawValueFromFile:
    def __init__(self, call: Call, default_group: str | None = None, *other_keys: str) -> None:
        options = call.options
        options.allow("file", "group", "interpolation", "channels", *other_keys)
        self._kind = call.kind
        self._entries = parse_entries(options["interpolation"], call.parser, call.channels)
        for entry in self._entries:
            if entry.criterion.method in INTERPOLATING and call.kind != "float":
                entry.block["method"].report(
                    f"a value of the type {call.kind} cannot be interpolated"
                )
        self.path, group = options["file"].input_path(), options["group"].text(default_group)
        self._channels: tuple[int, ...] = ()
        with options["file"].guard():
            if options["group"].is_sound and options["file"].is_sound:
                self._table = read_lookup_table(self.path, group)
                self._check_table(call)

    def _check_table(self, call: Call) -> None:
        table = self._table
        stored = type_of(table.payload)
        if stored not in (("string",) if call.kind == "string" else ("float", "int")):
            raise Error(f"{table.path}: the values are of the type {stored}, not {call.kind}")
        for entry in self._entries:
            with entry.block["name"].guard():
                find_coordinate(table, entry.criterion.name)
        # A table without channels serves all alike, unless the options ask for channels.
        by_channel = call.options["channels"] or spellings(_CHANNEL_NUMBER, table.coordinates)
        if by_channel and call.channels and not any(x.per_channel for x in self._entries):
            find_coordinate(table, _CHANNEL_NUMBER)
            self._channels = call.channels

    def evaluate(self, source: Source, needed: Mask) -> Values:
        keys = [(entry.criterion, entry.variable.read(source, needed)) for entry in self._entries]
        if self._channels:
            keys.insert(0, (Criterion(_CHANNEL_NUMBER), np.array([self._channels], np.int32)))
        counts = {x.shape[1] for _, x in keys} - {1}
        if len(counts) > 1:
            raise Error(
                "the variables of 'interpolation' differ in channels; set 'use channel list'"
            )
        search = Search(self._table, needed_for(needed, max(counts, default=1)), source)
        for criterion, x in keys:
            search.match(criterion, x)
        values = search.result()
        if self._kind == "float":
            return as_doubles(values, "the payload")
        return (
            as_integers(np.trunc(values), "the payload") if type_of(values) == "float" else values
        )
