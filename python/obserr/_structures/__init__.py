"""The structured models beyond UFO's: thin typed layers over the core, one file each."""

from obserr._structures.ar1 import AR1
from obserr._structures.block_diagonal import BlockDiagonal
from obserr._structures.dense import Dense
from obserr._structures.flow_dependent import FlowDependent
from obserr._structures.kronecker import Kronecker
from obserr._structures.low_rank import LowRankPlusDiagonal

__all__ = ["AR1", "BlockDiagonal", "Dense", "FlowDependent", "Kronecker", "LowRankPlusDiagonal"]
