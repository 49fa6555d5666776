"""The `obs error` block: one file for each covariance model, and the table of them."""

from collections.abc import Callable

from obserr._config import Node
from obserr._pipeline.models.base import Built, Model
from obserr._pipeline.models.cross_variable import CrossVariableModel
from obserr._pipeline.models.diagonal import DiagonalModel
from obserr._pipeline.models.flow_dependent import FlowDependentModel
from obserr._pipeline.models.within_group import WithinGroupModel

__all__ = ["Built", "Model", "parse_model"]

MODELS: dict[str, Callable[[Node], Model]] = {
    "diagonal": DiagonalModel,
    "diagonal ufo": DiagonalModel,
    "cross variable covariances": CrossVariableModel,
    "within group covariances": WithinGroupModel,
    "flow dependent covariances": FlowDependentModel,
}


def parse_model(block: Node) -> Model:
    """The model of an `obs error` block, which may be absent."""
    name = block["covariance model"].choice(MODELS, "diagonal")
    if block["covariance model"] and block["covariance model"].text() != name:
        return DiagonalModel(Node(block.document, None))  # The fault has been noted.
    if "covariance model" not in block:
        for key in block:
            if key.startswith(("correlation ", "input file")):
                block[key].report(f"'{key}' needs a 'covariance model' other than the diagonal one")
    return MODELS[name](block)
