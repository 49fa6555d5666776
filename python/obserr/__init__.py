"""Observation-error covariances for data assimilation.

Names are imported on first use, so that `import obserr` and `obserr --help` load nothing heavy.
"""

import importlib as _importlib
import typing as _typing

from obserr._errors import Error, NotPositiveDefinite, ObserrWarning

__version__ = "0.1.0"

__all__ = [
    "AR1",
    "BlockDiagonal",
    "Covariance",
    "CrossVariable",
    "Dense",
    "Diagonal",
    "Error",
    "FlowDependent",
    "Kronecker",
    "LowRankPlusDiagonal",
    "Matrix",
    "NotPositiveDefinite",
    "ObsSpace",
    "ObserrWarning",
    "Reconditioning",
    "ReconditioningReport",
    "Result",
    "Subset",
    "WithinGroup",
    "build_info",
    "builders",
    "design",
    "desroziers",
    "estimation",
    "filters",
    "gnssro",
    "hollingsworth_lonnberg",
    "innovation_covariance",
    "likelihoods",
    "nearest_correlation",
    "read_matrix",
    "read_obs",
    "recondition",
    "run",
    "set_num_threads",
]

if _typing.TYPE_CHECKING:
    from obserr import builders, design, estimation, filters, gnssro, likelihoods
    from obserr._covariance import Covariance, CrossVariable, Diagonal, Subset, WithinGroup
    from obserr._formats.matrix import read_matrix
    from obserr._matrix import Matrix
    from obserr._obs import ObsSpace, read_obs
    from obserr._pipeline import Result, run
    from obserr._reconditioning import (
        Reconditioning,
        ReconditioningReport,
        nearest_correlation,
        recondition,
    )
    from obserr._runtime import build_info, set_num_threads
    from obserr._structures import (
        AR1,
        BlockDiagonal,
        Dense,
        FlowDependent,
        Kronecker,
        LowRankPlusDiagonal,
    )
    from obserr.estimation import desroziers, hollingsworth_lonnberg, innovation_covariance
else:
    # What each module supplies. The other public names are submodules.
    _SUPPLIES = {
        "_covariance": "Covariance CrossVariable Diagonal Subset WithinGroup",
        "_formats.matrix": "read_matrix",
        "_matrix": "Matrix",
        "_obs": "ObsSpace read_obs",
        "_pipeline": "Result run",
        "_reconditioning": "Reconditioning ReconditioningReport nearest_correlation recondition",
        "_runtime": "build_info set_num_threads",
        "_structures": "AR1 BlockDiagonal Dense FlowDependent Kronecker LowRankPlusDiagonal",
        "estimation": "desroziers hollingsworth_lonnberg innovation_covariance",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'obserr' has no attribute {name!r}")
        for module, names in _SUPPLIES.items():
            if name in names.split():
                globals()[name] = getattr(_importlib.import_module(f"obserr.{module}"), name)
                return globals()[name]
        return _importlib.import_module(f"obserr.{name}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
