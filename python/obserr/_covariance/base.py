"""The interface of every covariance model."""

import math
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr import _core
from obserr._arguments import Floats, as_count, as_floats, as_indices
from obserr._core import Operation, structures
from obserr._covariance import export
from obserr._errors import Error
from obserr._labels import Axes, like

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator

    from obserr._reconditioning import ReconditioningReport

# The version of what a pickle holds: the constructor's arguments, never a factor.
_PICKLE_FORMAT = 1


def as_stddev(stddev: ArrayLike) -> Floats:
    """Standard deviations for the core. A bad one is named by its index in their own shape."""
    values = as_floats(stddev, "stddev")
    if values.ndim == 0:
        raise Error("stddev is one number; it must have a value for each observation")
    flat = values.ravel()
    if np.fmin.reduce(flat, initial=1) <= 0 or np.fmax.reduce(flat, initial=1) == np.inf:
        index = tuple(np.argwhere((values <= 0) | np.isinf(values))[0].tolist())
        raise Error(
            f"stddev{list(index)} is {values[index]:g}; "
            "it must be positive and finite, or NaN where not used"
        )
    return values


class Covariance(ABC):
    """An observation-error covariance R.

    A vector `x` has the model's `shape`, or leading axes more for an ensemble. It may be of any
    real type, strided, masked or an xarray, and is never changed. Results are float64, in the
    shape of `x`; `out=` receives them without an allocation, and may be `x` itself.

    NaN in the standard deviations means "not used". Every operation acts on the sub-matrix of the
    used entries, and results hold NaN at the others. A NaN in `x` at a used entry takes that entry
    out for that call alone, which is exact but factorises its block again.

    A model factorises on first need and keeps the factors. Several threads may use it at once.
    """

    __module__ = "obserr"

    def __init__(self, model: _core.Model, shape: tuple[int, ...], stddev: object = None) -> None:
        """`stddev` is as the user gave it, for its labels."""
        self._model = model
        self._axes = Axes(stddev, "the model's stddev")
        self._shape = shape
        self._updates = 0

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one vector."""
        return self._shape

    @property
    def used(self) -> NDArray[np.bool_]:
        """True at the entries that are used, in `shape`."""
        return ~np.isnan(self._stddev())

    @property
    def nbytes(self) -> int:
        """The memory held, in bytes, with the factors made so far."""
        return self._model.nbytes()

    @property
    def reconditioning_report(self) -> "ReconditioningReport | None":
        """What the `reconditioning` argument changed; None if there was none."""
        return None

    def multiply(self, x: ArrayLike, *, out: Floats | None = None) -> Floats:
        """R x. It needs no factor."""
        return self._apply(Operation.multiply, x, out)

    def solve(self, x: ArrayLike, *, out: Floats | None = None) -> Floats:
        """R⁻¹ x."""
        return self._apply(Operation.solve, x, out)

    def whiten(self, x: ArrayLike, *, adjoint: bool = False, out: Floats | None = None) -> Floats:
        """W x, or Wᵀ x, where W R Wᵀ = I.

        Which root W is, is the model's choice. It stays fixed until `update`, and is not promised
        across releases or ranks.
        """
        return self._apply(Operation.whiten_adjoint if adjoint else Operation.whiten, x, out)

    def unwhiten(self, z: ArrayLike, *, adjoint: bool = False, out: Floats | None = None) -> Floats:
        """W⁻¹ z, or W⁻ᵀ z: the inverse of `whiten`."""
        return self._apply(Operation.unwhiten_adjoint if adjoint else Operation.unwhiten, z, out)

    def chi2(self, d: ArrayLike) -> Any:
        """dᵀ R⁻¹ d: a float, or for an ensemble an array over its leading axes."""
        values = self._vectors(d, "d")
        members = values.shape[: values.ndim - len(self._shape)]
        with self._factorizing():
            each = [self._model.chi2(values[i]) for i in np.ndindex(members)]
        return np.reshape(each, members) if members else each[0]

    def logdet(self) -> float:
        """ln det R; 0 if nothing is used."""
        with self._factorizing():
            return self._model.logdet()

    def diagonal(self) -> Floats:
        """The variances, in `shape`. Reconditioning can make them larger than σ²."""
        return self._model.diagonal().reshape(self._shape)

    def sample(
        self, count: int, seed: int = 0, *, first: int = 0, rows: ArrayLike | None = None
    ) -> Floats:
        """(count, *shape) draws with covariance R: those numbered from `first` for this seed.

        They are the same for any number of threads. A process that holds only some locations or
        records gets its part of the same draws by giving `rows`, their numbers in the whole set.
        """
        count = as_count(count, "count", most=2**59 // max(1, math.prod(self._shape)))
        numbers = np.empty(0, np.int64) if rows is None else np.asarray(rows)
        if rows is not None and (
            numbers.shape != self._shape[:1] or (numbers.size and numbers.dtype.kind not in "iu")
        ):
            raise Error(f"rows must be {self._shape[0]} whole numbers, one for each row")
        draws = np.empty((count, *self._shape))
        seed, first = as_count(seed, "seed", most=2**64 - 1), as_count(first, "first")
        with self._factorizing():
            self._model.sample(draws, seed, first, numbers.astype(np.int64))
        return draws

    def factorize(self) -> None:
        """Factorise now, so that the cost and any `NotPositiveDefinite` come at a known time."""
        self.logdet()

    def update(self, stddev: ArrayLike) -> None:
        """Take new standard deviations and their mask, keeping every factor that is still valid.

        They replace the constructor's `stddev`. A model without that argument is rescaled to them.
        """
        self._axes.require_of(stddev, "stddev")
        values = as_stddev(stddev)
        if values.shape != self._shape:
            raise Error(f"stddev has the shape {values.shape}; it must be {self._shape}")
        self._model.update(values)
        self._updates += 1

    def subset(self, indices: ArrayLike) -> "Subset":
        """The exact R of some entries, as a model whose vectors are (len(indices),).

        `indices` counts all entries, used or not, in C order, and may be in any order; or it is a
        boolean array in `shape`. An entry that is not used stays so.
        """
        self._axes.require_of(indices if getattr(indices, "ndim", 0) > 1 else None, "indices")
        flat = as_indices(indices, self._shape)
        return Subset(self, self._model.subset(flat), flat)

    def localize(self, weights: ArrayLike, indices: ArrayLike | None = None) -> "Subset":
        """The local R of an ensemble filter: the used entries that have a weight, with σ/√w.

        `weights` has `shape`, and is positive, or NaN to leave an entry out. With `indices`, as in
        `subset`, it has a value for each of those only, and the cost does not grow with the whole
        set at all. The result's `indices` says which entries it kept.
        """
        self._axes.require_of(weights if indices is None else None, "weights")
        values = as_floats(weights, "weights")
        flat = None if indices is None else as_indices(indices, self._shape)
        wanted = self._shape if flat is None else flat.shape
        if values.shape != wanted:
            raise Error(f"weights has the shape {values.shape}; it must be {wanted}")
        return Subset(self, *self._model.localize(values, flat))

    def to_dense(self) -> Floats:
        """R over the used entries, in C order."""
        return export.dense(self._model)

    def to_sparse(self) -> "csr_array":
        """R over the used entries, in C order, as a SciPy sparse array."""
        return export.sparse(self._model)

    def as_linear_operator(self, inverse: bool = False) -> "LinearOperator":
        """R, or R⁻¹, over the used entries, in C order, for SciPy's solvers.

        A later `update` does not reach it.
        """
        if inverse:
            self.factorize()  # here, so that this model has the factors too
        fixed = self._frozen()
        return export.linear_operator(fixed.solve if inverse else fixed.multiply, fixed.used)

    def __repr__(self) -> str:
        return f"<obserr.{type(self).__name__} of shape {self._shape}, {self.used.sum()} used>"

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _PICKLE_FORMAT, "arguments": self._arguments()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise Error("this model was pickled by a newer obserr; upgrade to load it")
        self._restore(state["arguments"])

    def _restore(self, arguments: dict[str, Any]) -> None:
        type(self).__init__(self, **arguments)

    @abstractmethod
    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments with which the constructor would make this model as it is now."""

    def _factorizing(self) -> AbstractContextManager[None]:
        """Surrounds each call that may factorise, for a model that rewords the core's error."""
        return nullcontext()

    def _frozen(self) -> Self:
        """A copy that no later `update` of this model reaches. It shares the factors."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, _model=structures.clone(self._model))
        return copy

    def _stddev(self) -> Floats:
        return self._model.stddev().reshape(self._shape)

    def _vectors(self, x: ArrayLike, name: str) -> Floats:
        self._axes.require_of(x, name)
        values = as_floats(x, name)
        if values.shape[-len(self._shape) :] != self._shape:
            raise Error(
                f"{name} has the shape {values.shape}; it must be {self._shape}, "
                "or end in that for an ensemble"
            )
        return values

    def _apply(self, operation: Operation, x: ArrayLike, out: Floats | None) -> Floats:
        values = self._vectors(x, "x")
        if out is None:
            labelled: Floats = like(x, self._apply(operation, values, np.empty_like(values)))
            return labelled
        if not isinstance(out, np.ndarray) or out.dtype.kind != "f" or not out.flags.writeable:
            raise Error("out must be a writeable NumPy array of floats")
        if out.shape != values.shape:
            raise Error(f"out has the shape {out.shape}; it must be {values.shape}, like x")
        direct = type(out) is np.ndarray and out.dtype == np.float64 and out.flags.carray
        if direct and (out is values or not np.may_share_memory(out, values)):
            with self._factorizing():
                self._model.apply(operation, values, out)
        else:
            out[...] = self._apply(operation, values, None)
        return out


class Subset(Covariance):
    """Some entries of another model, from its `subset` or `localize`.

    A later `update` of that model does not change this one.
    """

    __module__ = "obserr"

    def __init__(self, whole: Covariance, model: _core.Model, indices: NDArray[np.uintp]) -> None:
        super().__init__(model, indices.shape)
        self._whole = whole
        self._whole_updates = whole._updates
        self._indices = indices.astype(np.intp)

    @property
    def indices(self) -> NDArray[np.intp]:
        """Where each entry lies in the whole model's flattened vector."""
        return self._indices.copy()

    def _factorizing(self) -> AbstractContextManager[None]:
        return self._whole._factorizing()

    def _arguments(self) -> dict[str, Any]:
        if self._whole._updates != self._whole_updates:
            raise Error("a subset is pickled with its whole model, which has been updated since")
        return {"whole": self._whole, "indices": self._indices, "stddev": self._stddev()}

    def _restore(self, arguments: dict[str, Any]) -> None:
        vars(self).update(vars(arguments["whole"].subset(arguments["indices"])))
        self.update(arguments["stddev"])
