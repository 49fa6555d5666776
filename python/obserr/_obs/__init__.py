"""The observations of one observer: their variables, records, time window and QC flags."""

from obserr._obs.flags import Flag
from obserr._obs.observations import Observations, open_obs_space, read_observations
from obserr._obs.records import Records, find_records
from obserr._obs.save import save_obs
from obserr._obs.share import WHOLE, Share
from obserr._obs.simulated import Simulated
from obserr._obs.space import ObsSpace, read_obs

__all__ = [
    "WHOLE",
    "Flag",
    "ObsSpace",
    "Observations",
    "Records",
    "Share",
    "Simulated",
    "find_records",
    "open_obs_space",
    "read_obs",
    "read_observations",
    "save_obs",
]
