"""`Arithmetic`, also `LinearCombination`: C·g(Σ cᵢ·g(uᵢ)) + I, each g a power or a logarithm."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from obserr._config import Node
from obserr._config.scalars import parse_number
from obserr._errors import Error
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import quantity
from obserr._filters.variable import Variable, needed_for
from obserr._missing import as_integers

T = TypeVar("T")
_LISTS = ("coefs", "exponents", "log bases", "absolute value", "truncate")
_TOTALS = ("total coefficient", "total exponent", "total log base", "intercept")


@dataclass(frozen=True)
class _Term:
    coefficient: float
    exponent: float
    log_of_base: float  # 0 for no logarithm
    absolute: bool = False
    multiple: int = 0

    def of(self, values: Values, what: str, source: Source, needed: Mask) -> Values:
        missing = np.isnan(values)
        if not float(self.exponent).is_integer():
            missing |= values < 0  # as in UFO, even if the absolute value is taken next
        values = np.abs(values) if self.absolute else values
        if self.multiple > 0:
            values = np.trunc(values / self.multiple) * self.multiple
        if self.log_of_base:
            wrong = (values <= 0) & ~missing
            source.refuse(
                wrong & needed_for(needed, values.shape[1]),
                lambda at: f"{what} is {at(values):g}, which has no logarithm",
            )
            missing |= wrong
            values = np.log(values) * (self.exponent / self.log_of_base)
        elif self.exponent != 1:
            values = values**self.exponent
        return np.where(missing, np.nan, self.coefficient * values)


class Arithmetic:
    def __init__(self, call: Call) -> None:
        options = call.options
        options.allow("variables", "use channel numbers", "channels", *_LISTS, *_TOTALS)
        self._variables = [
            call.parser.variable(x) for x in options["variables"].require().entries()
        ]
        if not self._variables:
            options["variables"].report("'variables' names no variable")
        self._whole = call.kind == "int"
        self._outputs = len(call.channels)
        coefficient: Callable[..., float] = Node.integer if self._whole else Node.number
        columns = (
            self._list(options["coefs"], coefficient, 1.0),
            self._list(options["exponents"], Node.number, 1.0),
            self._list(options["log bases"], _log_of_base, 0.0),
            self._list(options["absolute value"], Node.boolean, False),
            self._list(options["truncate"], Node.integer, 0),
        )
        self._terms = [_Term(*term) for term in zip(*columns, strict=False)]
        self._total = _Term(
            coefficient(options["total coefficient"], 1),
            options["total exponent"].number(1.0),
            _log_of_base(options["total log base"]),
        )
        self._intercept = coefficient(options["intercept"], 0)
        self._channel_numbers: tuple[int, ...] = ()
        if options["use channel numbers"].boolean(False) and self._variables:
            self._channel_numbers = self._variables[0].channels
            if not self._channel_numbers:
                options["use channel numbers"].report("the first variable needs its 'channels'")

    def evaluate(self, source: Source, needed: Mask) -> Values:
        total = None
        for variable, term in zip(self._variables, self._terms, strict=True):
            values = self._read(variable, source, needed)
            outputs = self._outputs or (values if total is None else total).shape[1]
            if values.shape[1] != outputs:
                raise Error(
                    f"{variable.name} has {quantity(values.shape[1], 'channel')}, but the result "
                    f"has {outputs}; give each variable as many 'channels'"
                )
            part = term.of(values, variable.name, source, needed)
            total = part if total is None else total + part
        assert total is not None
        result = self._total.of(total, "the sum", source, needed) + self._intercept
        if self._whole:
            whole = np.trunc(np.round(result, 9))  # the logarithm of 1000 falls just short of 3
            return as_integers(np.where(np.isinf(whole), np.nan, whole), "the result")
        return result

    def _read(self, variable: Variable, source: Source, needed: Mask) -> Values:
        if self._channel_numbers:
            return np.tile(np.array(self._channel_numbers, np.float64), (source.obs.nlocs, 1))
        return variable.numbers(source, needed)

    def _list(self, node: Node, parse: Callable[[Node], T], default: T) -> list[T]:
        count = len(self._variables)
        if node and count and len(node.entries()) != count:
            node.report(f"'{node.key}' needs an entry for each of the {count} variables")
        return [parse(entry) for entry in node.entries()] if node else [default] * count


def _log_of_base(node: Node) -> float:
    def parse(text: str) -> float:
        if text in ("", "e"):
            return float(text == "e")
        if not 0 < (base := parse_number(text)) < math.inf or base == 1:
            raise Error(f"a base is e or a positive number other than 1, not {text}")
        return math.log(base)

    return node.parse(parse, 0.0, 0.0)
