"""The main job: read, filter, build and factor R, apply it to the departures, and write."""

from obserr._pipeline.observer import Result
from obserr._pipeline.runner import run

__all__ = ["Result", "run"]
