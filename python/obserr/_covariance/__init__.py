"""The covariance models of UFO: thin typed layers over the core, one file each."""

from obserr._covariance.base import Covariance, Subset
from obserr._covariance.cross_variable import CrossVariable
from obserr._covariance.diagonal import Diagonal
from obserr._covariance.within_group import WithinGroup

__all__ = ["Covariance", "CrossVariable", "Diagonal", "Subset", "WithinGroup"]
