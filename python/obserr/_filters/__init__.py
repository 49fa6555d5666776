"""The filters, which turn the input's errors into the σ and the QC flags that R is built from."""

from obserr._filters.frame import FilterPlan, parse_filters, run_filters
from obserr._filters.state import State

__all__ = ["FilterPlan", "State", "parse_filters", "run_filters"]
