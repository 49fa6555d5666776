"""The filters, which turn the input's errors into the σ and the QC flags that R is built from.

A filter, an action or a function is a file of the folder of that name, and a line in `table.py`.
"""

from obserr._filters.frame import rehearse_filters, run_filters
from obserr._filters.plan import FilterPlan, parse_filters, parse_where
from obserr._filters.source import Source
from obserr._filters.state import State
from obserr._filters.where import Where

__all__ = [
    "FilterPlan",
    "Source",
    "State",
    "Where",
    "parse_filters",
    "parse_where",
    "rehearse_filters",
    "run_filters",
]
