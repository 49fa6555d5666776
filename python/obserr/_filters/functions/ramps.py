"""`ObsErrorModelRamp` and `ObsErrorModelQuad`: errors that grow between two values of x."""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np

from obserr._errors import Error
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles, bound_for, quantity
from obserr._names import split_name


class _OfX(ABC):
    """A function of `xvar`, with lists of parameters that have an entry for each output."""

    def __init__(self, call: Call, required: tuple[str, ...], optional: tuple[str, ...]) -> None:
        self._options = options = call.options
        options.allow("xvar", "channels", "save", *required, *optional)
        self._x = call.parser.variable(options["xvar"])
        self._save = options["save"].boolean(False)
        self._count = len(call.channels) or len(options[required[0]].entries()) or 1
        self.lists = {}
        for key in required + optional * all(key in options for key in optional):
            bound = 0 if key.startswith("err") else None
            numbers = [x.number(above=bound) for x in options[key].require().entries()]
            if len(numbers) != self._count:
                options[key].report(
                    f"'{key}' has {quantity(len(numbers), 'number')}, but needs {self._count}: "
                    "one for each channel"
                )
                numbers = [np.nan] * self._count
            self.lists[key] = np.array(numbers)

    def require_rising(self, *keys: str) -> None:
        for low, high in pairwise(keys):
            if high in self.lists and (self.lists[low] > self.lists[high]).any():
                self._options[high].report(f"'{high}' must not be less than '{low}'")

    @abstractmethod
    def formula(self, x: Values, stored: Values) -> Values:
        """`stored` is x in its own precision, for comparisons."""

    def evaluate(self, source: Source, needed: Mask) -> Values:
        stored = self._x.read(source, needed)
        if stored.shape[1] not in (1, self._count):
            raise Error(f"'xvar' has {stored.shape[1]} channels, but needs 1 or {self._count}")
        x = as_doubles(stored, self._x.name)
        if self._x.function is not None:
            stored = x.astype(np.float32)
        if self._save:
            name = f"ObsFunction/{split_name(self._x.name)[1]}"
            channels = self._x.channels or source.implied_channels(self._x.name)
            source.obs.assign(name, (x if channels else x[:, 0]).astype(np.float32), channels)
        return np.where(np.isnan(x), np.nan, self.formula(x, stored))


class Ramp(_OfX):
    def __init__(self, call: Call) -> None:
        super().__init__(call, ("x0", "x1", "err0", "err1"), ("x2", "err2"))
        self.require_rising("x0", "x1", "x2")

    def formula(self, x: Values, stored: Values) -> Values:
        count = len(self.lists) // 2
        nodes = [(self.lists[f"x{i}"], self.lists[f"err{i}"]) for i in range(count)]
        values = nodes[-1][1]
        for index in reversed(range(1, count)):
            (x0, err0), (x1, err1) = nodes[index - 1 : index + 1]
            line = err0 + (err1 - err0) / (x1 - x0) * (x - x0)
            values = np.where(stored < bound_for(stored, x1), line, values)
        return np.where(stored <= bound_for(stored, nodes[0][0]), nodes[0][1], values)


class QuadraticRamp(_OfX):
    def __init__(self, call: Call) -> None:
        super().__init__(call, ("a", "b", "err0", "err1"), ())
        self.require_rising("err0", "err1")
        if (self.lists["a"] == 0).any():
            call.options["a"].report("'a' must not be zero")

    def formula(self, x: Values, stored: Values) -> Values:
        a, b, err0, err1 = self.lists.values()
        # Beyond its apex the parabola is held, and on its other side it is cut off.
        reach = np.maximum((x - b) * np.sign(a), 0)
        return np.asarray(np.clip(a * reach**2 + np.where(a > 0, err0, err1), err0, err1))
