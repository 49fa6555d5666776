"""What the models that are made from whole covariances share."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from numpy.typing import ArrayLike

from obserr._core import Model
from obserr._covariance.base import Covariance, as_stddev
from obserr._errors import Error, NotPositiveDefinite


def frozen_part(part: object, name: str) -> Covariance:
    """A copy that no later `update` of the model reaches. It shares the factors."""
    if not isinstance(part, Covariance):
        raise Error(
            f"{name} has the type {type(part).__name__}; it must be a covariance model, "
            "such as obserr.Dense(matrix)"
        )
    return part._frozen()


@contextmanager
def blaming(models: Mapping[str, Covariance | None]) -> Iterator[None]:
    """Rewords a `NotPositiveDefinite` as that of the first model at fault, with its name."""
    try:
        yield
    except NotPositiveDefinite:
        for name, model in models.items():
            try:
                if model is not None:
                    model.factorize()
            except NotPositiveDefinite as error:
                raise NotPositiveDefinite(f"{name}: {error}", error.block) from None
        raise


class Rescalable(Covariance):
    """A model whose `stddev`, if given, rescales and masks it, and sets the shape of its vectors.

    `parts` are the models that it is made from, by the names that messages give them.
    """

    def __init__(
        self,
        model: Model,
        shape: tuple[int, ...],
        stddev: ArrayLike | None,
        parts: Mapping[str, Covariance],
    ) -> None:
        if stddev is not None:
            values = as_stddev(stddev)
            if values.size != math.prod(shape):
                raise Error(
                    f"stddev has the shape {values.shape}; it must have {math.prod(shape)} values"
                )
            model.update(values)
            shape = values.shape
        super().__init__(model, shape, stddev)
        self._parts = parts

    def _factorizing(self) -> AbstractContextManager[None]:
        return blaming(self._parts)
