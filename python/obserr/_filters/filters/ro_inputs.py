"""What the GNSS-RO models read."""

from dataclasses import dataclass

from obserr._filters.functions.impact_height import impact_height
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.targets import Target
from obserr._filters.values import as_doubles
from obserr._missing import as_integers


@dataclass(frozen=True)
class RoInputs:
    """Arrays are (locations, levels). There is one level, unless they lie along the channels."""

    state: State
    target: Target
    wanted: Mask  # where σ is to be set

    def numbers(self, name: str) -> Values:
        return as_doubles(self.state.read(name, self.target.channels), name)

    def metadata(self, name: str) -> Values:
        return self.numbers(f"MetaData/{name}")

    def identifiers(self, name: str) -> Values:
        """Integers, which are negative where they are missing."""
        name = f"MetaData/{name}"
        return as_integers(self.state.read(name, self.target.channels), name)

    def observed(self) -> Values:
        return self.numbers(f"ObsValue/{self.target.name}")

    def impact_height(self) -> Values:
        return impact_height(self.state, self.target.channels)
