"""From YAML or a dict to typed settings, with the file and line of every fault."""

from obserr._config.load import Config, load_config
from obserr._config.node import Node
from obserr._config.obs_space import ObsSpaceConfig, parse_obs_space
from obserr._config.observers import find_observers
from obserr._config.options import RunOptions
from obserr._config.window import TimeWindow, parse_time_window

__all__ = [
    "Config",
    "Node",
    "ObsSpaceConfig",
    "RunOptions",
    "TimeWindow",
    "find_observers",
    "load_config",
    "parse_obs_space",
    "parse_time_window",
]
