"""Running filters, given as YAML text, on a few listed values in the working directory."""

import textwrap
from pathlib import Path

import numpy as np
import yaml

import obserr
from support.configs import observer
from support.files import write_obs

M = np.nan


def ints(*values):
    """Integers, with None for a missing one."""
    return np.ma.array([x or 0 for x in values], mask=[x is None for x in values])


def write_case(filters, data, simulated=("t",), channels=None, *, key="obs filters", **more):
    """The path of a YAML file whose filters start on line 2.

    A bare name in `data` is in MetaData. ObsValue and ObsError are 1 unless given; None leaves
    one out. `space` adds keys to the obs space, and `text` is appended to the YAML.
    """
    data = {name if "/" in name else f"MetaData/{name}": x for name, x in data.items()}
    shape = (len(next(iter(data.values()))), *([len(channels)] if channels else []))
    ones = {f"{group}/{x}": np.ones(shape) for x in simulated for group in ("ObsValue", "ObsError")}
    write_obs("in.nc", {name: x for name, x in (ones | data).items() if x is not None}, channels)
    block = observer("in.nc", simulated)
    block["obs space"] |= more.pop("space", {})
    parts = [f"{key}:", textwrap.dedent(filters).strip("\n"), more.pop("text", "")]
    assert not more
    Path("run.yaml").write_text("\n".join([*parts, yaml.safe_dump(block)]), encoding="utf-8")
    return "run.yaml"


def run(*arguments, **more):
    """The Result of `write_case`."""
    [result] = obserr.run(write_case(*arguments, **more))
    return result


def flags(*arguments, **more):
    """The flags as a list: of numbers for one column, else of rows."""
    qc = run(*arguments, **more).qc
    return (qc[:, 0] if qc.shape[1] == 1 else qc).tolist()


def evaluate(function, options, data, kind="float", channels=None, where="[]"):
    """The values of a function at each location. `channels` are those of the file."""
    group = {"float": "", "datetime": "DateTime"}.get(kind, kind.title()) + "ObsFunction"
    listed = f", channels: '{','.join(map(str, channels))}'" if channels else ""
    filters = f"""
        - filter: Variable Assignment
          where: {where}
          assignments:
          - {{name: Out/x, type: {kind}{listed},
             function: {{name: {group}/{function}{listed}, options: {{{options}}}}}}}
    """
    return run(filters, data, channels=channels).obs["Out/x"]


def assert_close(actual, expected):
    """To the precision of float32, with NaN in the same places."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=3e-7)
