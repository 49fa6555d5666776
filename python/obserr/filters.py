"""Python functions and filters of your own, under names that YAML can use.

    @obserr.filters.register_function("ErrorByHeight")
    def error_by_height(data, surface, growth=0.0):
        return surface + growth * data["MetaData/height"]

The command line finds them in the modules that installed packages list under the entry-point group
`obserr.filters`.
"""

from collections.abc import Callable as _Callable
from functools import partial as _partial
from typing import Any as _Any
from typing import TypeVar as _TypeVar

from obserr._errors import Error as _Error
from obserr._filters import custom as _custom
from obserr._filters.custom import Data
from obserr._filters.table import TABLES as _TABLES
from obserr._filters.values import TYPES as _TYPES

__all__ = ["Data", "register_filter", "register_function"]

_F = _TypeVar("_F", bound=_Callable[..., _Any])
_BUILT_IN = {"filter": set(_TABLES.filters), "function": set(_TABLES.functions)}


def register_function(name: str) -> _Callable[[_F], _F]:
    """A decorator that makes `function(data, **options)` the variable `ObsFunction/name`.

    It returns (locations,) or (locations, channels) values, NaN or masked where missing. Its
    keyword arguments are the YAML's `options`, with underscores for spaces.
    """
    _check_name(name, "function")

    def register(function: _F) -> _F:
        code = _custom.UserCode(name, function)
        _TABLES.functions[name] = _partial(_custom.UserFunction, code), tuple(_TYPES)
        return function

    return register


def register_filter(name: str) -> _Callable[[_F], _F]:
    """A decorator that makes `function(data, **keys)` the filter `name`.

    It returns booleans, true for what it flags: (locations,), or a column for each filter
    variable. Its keyword arguments are the filter's own keys. `filter variables`, `where` and the
    actions work as for `RejectList`.
    """
    _check_name(name, "filter")

    def register(function: _F) -> _F:
        _TABLES.filters[name] = _partial(_custom.UserFilter, _custom.UserCode(name, function))
        return function

    return register


def _check_name(name: str, what: str) -> None:
    if not isinstance(name, str) or not name or "/" in name or "@" in name:
        raise _Error(
            f"register_{what} takes a name without / or @, as in @register_{what}('Mine'), "
            f"not {name!r}"
        )
    if name in _BUILT_IN[what]:
        raise _Error(f"'{name}' is one of obserr's own {what}s; choose another name")
