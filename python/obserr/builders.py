"""Covariances made from what is known of the errors: physics, averaging, a matrix or a sample."""

from obserr._builders.instrument import instrument_covariance
from obserr._builders.kronecker import KroneckerFit, nearest_kronecker
from obserr._builders.low_rank import low_rank_from_dct, low_rank_from_sample
from obserr._builders.superob import Superobs, superob

__all__ = [
    "KroneckerFit",
    "Superobs",
    "instrument_covariance",
    "low_rank_from_dct",
    "low_rank_from_sample",
    "nearest_kronecker",
    "superob",
]
