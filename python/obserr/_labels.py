"""xarray's and pandas's labels. Arrays are matched by position, so labels must agree with that."""

import functools
import sys
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from obserr._errors import Error

P = ParamSpec("P")
T = TypeVar("T")


class Axes:
    """The names and the indexes of an argument's axes, if it has any."""

    def __init__(self, value: Any, name: str) -> None:
        self._name = name
        self._indexes: dict[Any, Any] = {}
        if _is(value, "xarray", "DataArray"):
            self._indexes = {axis: value.indexes.get(axis) for axis in value.dims}
        elif _is(value, "pandas", "DataFrame"):
            self._indexes = {"rows": None, "columns": value.columns}

    def require_of(self, value: object, name: str) -> None:
        """Refuse an argument whose last axes should be these, but whose labels say otherwise."""
        theirs = Axes(value, name)._indexes if self._indexes else {}
        for axis, index in self._indexes.items():
            if axis not in theirs:
                continue
            if list(theirs)[::-1].index(axis) != list(self._indexes)[::-1].index(axis):
                raise Error(
                    f"{name} has the dimensions {tuple(theirs)}, but {self._name} has "
                    f"{tuple(self._indexes)}; transpose it to match"
                )
            if index is not None and theirs[axis] is not None and not index.equals(theirs[axis]):
                raise Error(
                    f"{name} and {self._name} have other labels along '{axis}', or another order; "
                    "reindex one to match, or pass its bare values to match by position"
                )


def like(template: Any, values: Any) -> Any:
    """`values`, with the dimensions and coordinates of `template` if that is a DataArray."""
    if not _is(template, "xarray", "DataArray"):
        return values
    labels = {"coords": template.coords, "dims": template.dims, "name": template.name}
    return sys.modules["xarray"].DataArray(values, **labels)


def broadcasting_by_name(function: Callable[P, T]) -> Callable[P, T]:
    """Gives a function its DataArrays already broadcast against one another, as xarray would."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        given: dict[Any, Any] = dict(enumerate(args)) | kwargs
        labelled = {key: x for key, x in given.items() if _is(x, "xarray", "DataArray")}
        if len(labelled) > 1:
            xarray = sys.modules["xarray"]
            try:
                aligned = xarray.align(*labelled.values(), join="exact", copy=False)
            except ValueError as error:
                raise Error(f"the arguments' coordinates differ: {error}") from None
            given |= zip(labelled, xarray.broadcast(*aligned), strict=True)
        call: Callable[..., T] = function
        positional = [given.pop(place) for place in range(len(args))]
        return call(*positional, **given)

    return wrapper


def _is(value: object, module: str, kind: str) -> bool:
    """Without importing the module, which is optional."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))
