"""Loading a configuration from a YAML file or a dict."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from obserr._config.node import Document, Node
from obserr._config.tree import from_python, parse_yaml
from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.text import read_text
from obserr._limits import YAML_BYTES

Config = StrPath | Mapping[str, Any]


def load_config(config: Config, faults: list[str] | None = None) -> Node:
    """The root of a configuration.

    Given a list as `faults`, the nodes append their faults to it in place of raising. A file that
    cannot be read as YAML raises either way, since nothing in it can then be checked.
    """
    if isinstance(config, Mapping):
        return Node(Document(None, faults), from_python(config, "config"))
    if not isinstance(config, str | os.PathLike):
        raise Error(f"a configuration is a path or a dict, not a {type(config).__name__}")
    file = Path(config)
    tree = parse_yaml(read_text(file, YAML_BYTES), str(file))
    if tree.value is None:
        raise Error(f"{file}: the file is empty")
    return Node(Document(file, faults, inputs=[file]), tree)
