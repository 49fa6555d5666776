"""Observation costs J = −ln p(y | x), as functions of the departure d = y − H(x).

Each `Likelihood` gives its cost, the gradient and a weight for each observation. Calling one
returns the first two, as `scipy.optimize.minimize(..., jac=True)` wants them, and `objective`
makes the same from a whole analysis problem.
"""

from obserr._likelihoods.base import Likelihood
from obserr._likelihoods.costs import Gaussian, Huber, StateDependent
from obserr._likelihoods.mixture import GaussianMixture, MixtureAnalysis, MixtureFit, fit_mixture

__all__ = [
    "Gaussian",
    "GaussianMixture",
    "Huber",
    "Likelihood",
    "MixtureAnalysis",
    "MixtureFit",
    "StateDependent",
    "fit_mixture",
]
