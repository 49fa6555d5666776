"""Builders of small input files and configurations, written with netCDF4 and PyYAML alone."""

from support.configs import observer, write_yaml
from support.files import write_matrix, write_obs

__all__ = ["observer", "write_matrix", "write_obs", "write_yaml"]
