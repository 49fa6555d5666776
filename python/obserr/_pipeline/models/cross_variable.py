"""`covariance model: cross variable covariances`: one matrix, from a file, for every location."""

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._covariance import CrossVariable
from obserr._errors import Error, NotPositiveDefinite
from obserr._filters import State
from obserr._formats.ufo_matrix import read_ufo_matrix
from obserr._matrix import Matrix
from obserr._names import abridge, match_name, split_channel
from obserr._obs import Simulated
from obserr._pipeline.models.base import Built, Model, final_stddev
from obserr._pipeline.models.reconditioning import YAML_REMEDY, parse_reconditioning
from obserr._warnings import warn


class CrossVariableModel(Model):
    def __init__(self, block: Node) -> None:
        block.allow("covariance model", "input file", "reconditioning", "standard deviations")
        self._path = block["input file"].input_path()
        self._reconditioning = parse_reconditioning(block["reconditioning"])
        self._stddev_source = block["standard deviations"].choice(("observations", "file"), "")
        self._correlation: NDArray[np.float64] | None = None

    def prepare(self, simulated: Simulated) -> dict[int, float]:
        matrix = read_ufo_matrix(self._path, prefer_names=not simulated.channels)
        found = self._match(matrix, simulated)
        columns, rows = list(found), list(found.values())
        correlation = np.eye(simulated.size)
        correlation[np.ix_(columns, columns)] = matrix.correlation[np.ix_(rows, rows)]
        self._correlation = correlation
        if self._reconditioning is None:
            self._require_positive_definite(correlation)
        if self._stddev_source == "file":
            if matrix.kind != "covariance":
                raise Error(
                    f"{self._path}: 'standard deviations: file' needs covariances, "
                    "but the file holds correlations"
                )
            return dict(zip(columns, matrix.stddev[rows].tolist(), strict=True))
        if matrix.kind == "covariance" and not self._stddev_source:
            warn(
                f"{self._path}: "
                "only the correlations of these covariances are used; σ comes from ObsError and "
                "the filters, not from this file. Set 'standard deviations: file' in 'obs error' "
                "to use its variances, or 'standard deviations: observations' to confirm this"
            )
        return {}

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        assert self._correlation is not None, "prepare comes first"
        covariance = CrossVariable(
            final_stddev(state),
            self._correlation,
            self._reconditioning,
            sum_over_ranks=state.share.sum_over_ranks,
        )
        try:
            covariance.factorize()
        except NotPositiveDefinite as error:
            raise NotPositiveDefinite(f"{self._path}: {error}", error.block) from None
        return Built(covariance)

    def _match(self, matrix: Matrix, simulated: Simulated) -> dict[int, int]:
        """The matrix's row for each column that it has."""
        rows = {label: row for row, label in enumerate(matrix.labels)}
        wanted: list[int] | list[str] = simulated.labels
        if isinstance(matrix.labels[0], int):
            if not simulated.channels:
                raise Error(f"{self._path}: its rows are channels, but the obs space has none")
            if len(simulated.names) > 1:
                raise Error(
                    f"{self._path}: its rows are channels, so it can serve only one simulated "
                    f"variable, not {abridge(simulated.names)}"
                )
            noun, wanted = "channels", list(simulated.channels)
            found = {i: rows[channel] for i, channel in enumerate(wanted) if channel in rows}
        else:
            noun = "variables"
            matches = (self._match_label(label, matrix) for label in simulated.labels)
            found = {i: rows[label] for i, label in enumerate(matches) if label is not None}
        if not found:
            raise Error(
                f"{self._path}: the matrix has none of the {noun} {abridge(wanted)}; "
                f"its own are {abridge(matrix.labels)}"
            )
        if absent := [label for i, label in enumerate(wanted) if i not in found]:
            warn(
                f"{self._path}: "
                f"the matrix lacks {len(absent)} of the {len(wanted)} {noun}, which are taken as "
                f"uncorrelated: {abridge(absent, 20)}"
            )
        return found

    def _match_label(self, label: str, matrix: Matrix) -> str | None:
        names = [str(name) for name in matrix.labels]
        if label in names or (channel := split_channel(label)[1]) is None:
            return match_name(label, names, str(self._path))
        stems = {stem: x for x in names for stem, own in [split_channel(x)] if own == channel}
        return stems.get(match_name(split_channel(label)[0], stems, str(self._path)) or "")

    def _require_positive_definite(self, correlation: NDArray[np.float64]) -> None:
        try:
            CrossVariable(np.ones((1, len(correlation))), correlation).factorize()
        except NotPositiveDefinite:
            raise NotPositiveDefinite(
                f"{self._path}: the matrix is not positive definite, as often happens to one that "
                f"was estimated or edited. To mend it, {YAML_REMEDY}, or run 'obserr recondition'"
            ) from None
