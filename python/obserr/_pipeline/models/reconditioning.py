"""The `reconditioning` block of the correlated models."""

from obserr._config import Node
from obserr._reconditioning import Reconditioning

_NONE = "No reconditioning"
_RIDGE = "Ridge Regression"
_MINIMUM = "Minimum Eigenvalue"
_AMOUNTS = ("fraction", "shift", "threshold", "condition number")

YAML_REMEDY = (
    "add to 'obs error' the block 'reconditioning: {recondition method: Ridge Regression, "
    "condition number: 100}'"
)


def parse_reconditioning(block: Node) -> Reconditioning | None:
    """None if the block is absent or asks for none."""
    block.allow("recondition method", *_AMOUNTS)
    if "recondition method" not in block and any(key in block for key in _AMOUNTS):
        block["recondition method"].require()
    method = block["recondition method"].choice((_NONE, _RIDGE, _MINIMUM), _NONE)
    if method == _NONE:
        return None
    # As in UFO, the other method's key is passed over.
    key = block.one_of("fraction", "shift" if method == _RIDGE else "threshold", "condition number")
    if key is None:
        return None
    amount = {key.replace(" ", "_"): block[key].number()}
    with block[key].guard():
        return Reconditioning("ridge" if method == _RIDGE else "minimum_eigenvalue", **amount)
    return None
