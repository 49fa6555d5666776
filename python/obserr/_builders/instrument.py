"""R from the responses of an instrument's channels and the spectrum of its noise."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._core import builders as core
from obserr._errors import Error
from obserr._warnings import warn

Curve: TypeAlias = ArrayLike | Callable[[Floats], ArrayLike]


def instrument_covariance(
    responses: Curve | Sequence[Curve],
    spectrum: Curve,
    frequencies: ArrayLike,
    *,
    two_sided: bool = False,
) -> Floats:
    """R[i, j] = ∫ hᵢ(ω) hⱼ(ω) S(ω) dω, as a (channels, channels) matrix for `obserr.Dense`.

    responses: the real hᵢ: (channels, m), tabulated at the frequencies; or a function for each
        channel; or one function that returns (channels, len(ω)). They are not normalised.
    spectrum: S, as (m,), a function, or one number for white noise. It is a variance per unit of
        ω, whichever unit that is; no factor of 2π is applied.
    frequencies: (m,), rising, at any spacing. If anything is tabulated, the integral is by the
        trapezoidal rule on these. Otherwise it is adaptive, from the first to the last, which may
        be infinite. Name more on either side of any feature that is narrower than a thousandth of
        that range.
    two_sided: by default S is one-sided: all the variance lies at ω ≥ 0. A two-sided S is
        integrated as it is if the frequencies start below zero. If not, S and hᵢ hⱼ are taken to be
        even, and the integral is doubled.

    A function takes an array of frequencies and returns its value at each.
    """
    grid = as_floats(frequencies, "frequencies")
    if grid.ndim != 1 or grid.size < 2:
        raise Error(f"frequencies has the shape {grid.shape}; it must be a list of 2 or more")
    if grid[0] < 0 and not two_sided:
        raise Error(
            f"frequencies[0] is {grid[0]:g}; it must not be negative for a one-sided spectrum. "
            "For a two-sided one, give two_sided=True"
        )

    def table(at: Floats) -> Floats:
        # The far tails of a function may overflow on their way to zero; the core checks the result.
        with np.errstate(all="ignore"):
            return np.vstack([_responses(responses, at), _curve(spectrum, at, "spectrum")])

    curves: list[Any] = [*responses] if isinstance(responses, Sequence) else [responses]
    if all(map(callable, curves)) and (
        callable(spectrum) or as_floats(spectrum, "spectrum").ndim == 0
    ):
        channels = len(table(np.clip([1.0], grid[0], grid[-1]))) - 1
        matrix = core.integrate_instrument(grid, channels, table)
    else:
        values = table(grid)
        channels = len(values) - 1
        matrix = core.instrument_covariance(grid, values[:-1], values[-1])
    matrix = matrix.reshape(channels, channels)
    for i in np.flatnonzero(matrix.diagonal() == 0)[:1]:
        warn(f"channel {i} has no variance: its h² S is zero at every frequency that was tried")
    return 2 * matrix if two_sided and grid[0] >= 0 else matrix


def _curve(curve: Any, at: Floats, name: str) -> Floats:
    values = as_floats(curve(at.copy()) if callable(curve) else curve, name)
    if values.shape not in ((), at.shape):
        raise Error(
            f"{name} has the shape {values.shape}; it must be {at.shape}, like the frequencies"
        )
    return np.broadcast_to(values, at.shape)


def _responses(responses: Any, at: Floats) -> Floats:
    if isinstance(responses, Sequence) and any(map(callable, responses)):
        return np.array([_curve(h, at, f"responses[{i}]") for i, h in enumerate(responses)])
    values = as_floats(responses(at.copy()) if callable(responses) else responses, "responses")
    if values.ndim > 2 or values.shape[-1:] != at.shape:
        raise Error(
            f"responses has the shape {values.shape}; it must be (channels, {at.size}), "
            "with a column for each frequency"
        )
    return values
