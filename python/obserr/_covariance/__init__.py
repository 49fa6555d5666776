"""The covariance models: thin typed layers over the core, one file each."""

from obserr._covariance.base import Covariance
from obserr._covariance.diagonal import Diagonal

__all__ = ["Covariance", "Diagonal"]
