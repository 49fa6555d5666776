"""`where`: the selection of locations."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from obserr._config import Node
from obserr._filters.parser import Parser
from obserr._filters.predicates import TEST_KEYS, Predicate, parse_predicates
from obserr._filters.source import Mask, Source, Values
from obserr._filters.variable import Variable, needed_for, placed


@dataclass(frozen=True)
class Where:
    clauses: tuple[tuple[Variable, list[Predicate]], ...]
    any_suffices: bool

    @classmethod
    def parse(cls, block: Node, parser: Parser) -> "Where":
        """The keys `where` and `where operator` of a block. Without them, all is selected."""
        clauses = []
        for clause in block["where"].entries():
            clause.allow("variable", *TEST_KEYS)
            clauses.append((parser.variable(clause["variable"]), parse_predicates(clause)))
        # Functions come last, so that they may fail where the stored variables have decided.
        clauses.sort(key=lambda clause: clause[0].function is not None)
        return cls(tuple(clauses), block["where operator"].choice(("and", "or"), "and") == "or")

    @property
    def computes(self) -> bool:
        """Whether a clause tests a function."""
        return any(variable.function for variable, _ in self.clauses)

    def select(self, source: Source, needed: Mask | None = None) -> Mask:
        """One truth value for each location. The operator joins all tests and all channels."""
        selected = np.full(source.obs.nlocs, not (self.any_suffices and self.clauses))
        join = np.logical_or if self.any_suffices else np.logical_and
        for variable, predicates in self.clauses if source.obs.nlocs else ():
            if variable.function:
                needed = source.in_play() if needed is None else needed
                needed = needed_for(needed, 1) & (selected != self.any_suffices)[:, None]
            values = variable.compared(source, needed)
            with placed(variable.node):
                for predicate in predicates:
                    passed = source.compare(
                        variable.name, values, partial(_test, predicate, variable)
                    )
                    one = passed[:, 0] if passed.shape[1] == 1 else join.reduce(passed, axis=1)
                    join(selected, one, out=selected)
        return selected


def _test(predicate: Predicate, variable: Variable, values: Values) -> Mask:
    return predicate(values, variable.name)
