"""The filters that obserr has, by their names in YAML."""

from collections.abc import Callable

from obserr._config import Node
from obserr._filters.base import Filter
from obserr._filters.preqc import PreQC

FILTERS: dict[str, Callable[[Node], Filter]] = {
    "PreQC": PreQC,
}
