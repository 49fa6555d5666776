"""The Gaussian mixture, and its two EM iterations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_count, as_floats, as_number
from obserr._core import likelihoods as core
from obserr._covariance import Covariance
from obserr._errors import Error
from obserr._labels import like
from obserr._likelihoods.analysis import Analysis
from obserr._likelihoods.base import Evaluation, Likelihood
from obserr._limits import require_memory
from obserr._problem import as_matrix, as_model
from obserr._structures.rescalable import blaming
from obserr._warnings import warn


@dataclass(frozen=True, eq=False)
class MixtureAnalysis:
    """What `GaussianMixture.analyse` found.

    x: the analysis, in the shape of `xb`.
    costs: the cost of `objective` at the start and after each step. It never rises.
    converged: False if `max_iterations` ended it.
    """

    __module__ = "obserr.likelihoods"

    x: Floats
    costs: Floats
    converged: bool


class GaussianMixture(Likelihood):
    """J = −Σ ln p(z), with all its constants, for p = Σₖ weightₖ N(meanₖ, stddevₖ²).

    Typically a narrow component holds the good observations and a wide one the gross errors. An
    observation's weight is Σₖ responsibilityₖ / stddevₖ². Nothing underflows, however far out z is.

    weights: (components,), not negative, with a sum of one.
    stddevs, means: (components,), in the unit of z. The means are zero by default.
    R: without it, z is each entry of d, which may have any shape. With a model or a matrix, z is
        each entry of `R.whiten(d)`, and J gains ½ ln det R. If R is correlated, the result then
        depends on the square root that the model has chosen.
    """

    __module__ = "obserr.likelihoods"

    def __init__(
        self,
        weights: ArrayLike,
        stddevs: ArrayLike,
        means: ArrayLike | None = None,
        *,
        R: Covariance | ArrayLike | None = None,
    ) -> None:
        shares = _components(weights, "weights")
        centres = np.zeros(shares.size) if means is None else _components(means, "means")
        self._mixture = core.Mixture(shares, centres, _components(stddevs, "stddevs"))
        self._R = None if R is None else as_model(R, "R")

    @property
    def component_weights(self) -> Floats:
        """The constructor's `weights`."""
        return np.array(self._mixture.weights)

    @property
    def stddevs(self) -> Floats:
        """The components' standard deviations."""
        return np.array(self._mixture.stddevs)

    @property
    def means(self) -> Floats:
        """The components' means."""
        return np.array(self._mixture.means)

    def responsibilities(self, d: ArrayLike) -> Floats:
        """(*d.shape, components): the probability that each z came from each; NaN if not used."""
        z = _whitened(self._vector(d, "d"), self._R)
        count = len(self._mixture.weights)
        require_memory(8 * z.size * count, "the responsibilities")
        return self._mixture.responsibilities(z).reshape(*np.shape(d), count)

    def gaussian_step(self, d: ArrayLike) -> tuple[Floats, Floats]:
        """The weights w and biases b of one EM step from d, for a solver of your own.

        Any state that lowers ½ Σ w (z − b)² lowers J. Both are zero where z is not used.
        """
        weights, bias = self._mixture.gaussian_step(_whitened(self._vector(d, "d"), self._R))
        return like(d, weights.reshape(np.shape(d))), like(d, bias.reshape(np.shape(d)))

    def analyse(
        self,
        y: ArrayLike,
        H: ArrayLike,
        xb: ArrayLike | None = None,
        B: Covariance | ArrayLike | None = None,
        *,
        tolerance: float = 1e-12,
        max_iterations: int = 1000,
    ) -> MixtureAnalysis:
        """Minimise `objective(y, H, xb, B)` for a linear H by EM, starting from `xb`.

        Each step solves the weighted Gaussian problem of `gaussian_step`, with dense matrices. The
        cost can have several minima, and this finds the one that lies downhill. It stops once a
        step gains no more than `tolerance` for each observation.
        """
        observed = self._vector(y, "y")
        matrix = as_matrix(H, "H", observed.shape, None)
        analysis = Analysis(observed, self._R, matrix, None, xb, B)
        n = matrix.shape[1]
        start = np.zeros(n) if analysis.xb is None else analysis.xb
        r, b = (None if model is None else model._model for model in (self._R, analysis.B))
        options = _options(tolerance, max_iterations)
        with blaming({"R": self._R}):
            step, report = self._mixture.analyse(
                analysis.departure(start), matrix, r, b, n, options
            )
        if not report.converged:
            warn(_unfinished(report))
        x = like(xb, (start + step).reshape(n if xb is None else np.shape(xb)))
        return MixtureAnalysis(x, np.array(report.costs), report.converged)

    def __repr__(self) -> str:
        listed = (
            f"{name}=[{', '.join(f'{value:.4g}' for value in getattr(self._mixture, name))}]"
            for name in ("weights", "stddevs", "means")
        )
        return f"GaussianMixture({', '.join(listed)}{'' if self._R is None else f', R={self._R}'})"

    def __getstate__(self) -> dict[str, Any]:
        given = {"weights": self.component_weights, "stddevs": self.stddevs, "means": self.means}
        return given | {"R": self._R}

    def __setstate__(self, state: dict[str, Any]) -> None:
        GaussianMixture.__init__(self, **state)

    def _evaluate(self, d: Floats, y: ArrayLike | None) -> Evaluation:
        return self._mixture.cost(None if self._R is None else self._R._model, d)


@dataclass(frozen=True, eq=False)
class MixtureFit:
    """What `fit_mixture` found.

    mixture: the fitted likelihood.
    log_likelihoods: Σ ln p(z) at the start and after each step. It never falls.
    converged: False if `max_iterations` ended it.
    """

    __module__ = "obserr.likelihoods"

    mixture: GaussianMixture
    log_likelihoods: Floats
    converged: bool


def fit_mixture(
    d: ArrayLike,
    components: int | GaussianMixture = 2,
    *,
    R: Covariance | ArrayLike | None = None,
    fit_means: bool = True,
    tolerance: float = 1e-9,
    max_iterations: int = 2000,
) -> MixtureFit:
    """Fit a Gaussian mixture to departures by EM.

    d: of any shape; with R, in its shape, or with leading axes more. NaN is left out.
    components: how many; the heaviest then comes first. Or a mixture to start from, whose order
        is kept. EM finds a local maximum, so a start can matter.
    R: fit `R.whiten(d)` instead of d. By default that of the starting mixture, if it has one.
    fit_means: False keeps the means at zero, or at those of the start.
    tolerance: stop once a step gains no more than this in log-likelihood for each departure.
    """
    model = None if R is None else as_model(R, "R")
    start: core.Mixture | int
    if isinstance(components, GaussianMixture):
        start, model = components._mixture, model or components._R
    else:
        start = as_count(components, "components", 1)
    z = _whitened(as_floats(d, "d"), model)
    found, report, collapsed = core.fit(
        z, start, bool(fit_means), _options(tolerance, max_iterations)
    )
    if collapsed:
        warn(
            "a component of the mixture has closed in on a single value, so its width means "
            "nothing; use fewer components, or fit_means=False"
        )
    if not report.converged:
        warn(_unfinished(report))
    mixture = GaussianMixture(found.weights, found.stddevs, found.means, R=model)
    return MixtureFit(mixture, -np.array(report.costs), report.converged)


def _components(values: ArrayLike, name: str) -> Floats:
    array = as_floats(values, name)
    if array.ndim != 1:
        raise Error(f"{name} has the shape {array.shape}; it must have a value for each component")
    return array


def _whitened(d: Floats, R: Covariance | None) -> Floats:
    if R is None:
        return d
    for i in np.flatnonzero(np.isinf(R._vectors(d, "d")) & R.used)[:1]:
        raise Error(f"d[{i}] is {d.flat[i]}; it must be finite, or missing")
    with blaming({"R": R}):
        return R.whiten(d)


def _options(tolerance: float, max_iterations: int) -> core.EmOptions:
    return core.EmOptions(
        as_number(tolerance, "tolerance"), as_count(max_iterations, "max_iterations", 1)
    )


def _unfinished(report: core.EmReport) -> str:
    costs = report.costs
    return (
        f"EM has not converged in {len(costs) - 1} steps, the last of which gained "
        f"{costs[-2] - costs[-1]:.3g}; raise max_iterations or tolerance"
    )
