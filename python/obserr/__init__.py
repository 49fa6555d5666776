"""Observation-error covariances for data assimilation.

Names are imported on first use, so that `import obserr` and `obserr --help` load nothing heavy.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from obserr._errors import Error, NotPositiveDefinite, ObserrWarning

__version__ = "0.1.0"

# The private module that defines each public name.
_HOMES = {
    "Covariance": "_covariance",
    "CrossVariable": "_covariance",
    "Diagonal": "_covariance",
    "WithinGroup": "_covariance",
    "AR1": "_structures",
    "BlockDiagonal": "_structures",
    "Dense": "_structures",
    "Kronecker": "_structures",
    "LowRankPlusDiagonal": "_structures",
    "FlowDependent": "_structures",
    "Reconditioning": "_reconditioning",
    "ReconditioningReport": "_reconditioning",
    "nearest_correlation": "_reconditioning",
    "recondition": "_reconditioning",
    "build_info": "_runtime",
    "set_num_threads": "_runtime",
    "ObsSpace": "_obs",
    "read_obs": "_obs",
    "Matrix": "_matrix",
    "read_matrix": "_formats.matrix",
    "Result": "_pipeline",
    "run": "_pipeline",
    "desroziers": "estimation",
    "hollingsworth_lonnberg": "estimation",
    "innovation_covariance": "estimation",
}
_SUBMODULES = ("builders", "design", "estimation", "filters", "gnssro", "likelihoods")

__all__ = ["Error", "NotPositiveDefinite", "ObserrWarning"]
__all__ += [*_HOMES, *_SUBMODULES]

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _import_module(f"obserr.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'obserr' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"obserr.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
