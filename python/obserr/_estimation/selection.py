"""Selecting locations with the filters' `where`."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node, load_config
from obserr._config.node import Document
from obserr._config.tree import Item, from_python, parse_yaml
from obserr._errors import Error
from obserr._filters.parser import Parser
from obserr._filters.source import Source
from obserr._filters.table import TABLES
from obserr._filters.where import Where
from obserr._formats.text import read_text
from obserr._limits import YAML_BYTES
from obserr._obs import ObsSpace, Simulated


def parse_selection(given: object) -> dict[str, Any]:
    """A selection in the one form in which it is saved and compared; empty if there is none.

    It is given as a clause, a list of clauses, or a block with `where` and `where operator`: in
    Python's own types, as YAML text, or as the path of a YAML file.
    """
    if given is None:
        return {}
    if isinstance(given, os.PathLike):
        file = Path(given)
        tree = parse_yaml(read_text(file, YAML_BYTES), str(file))
    elif isinstance(given, str):
        file = Path("where")
        tree = parse_yaml(given, "where")
    else:
        file, tree = None, from_python(given, "where")
    if not (isinstance(tree.value, dict) and "where" in tree.value):
        tree = Item({"where": tree}, tree.line)
    block = Node(Document(file), tree)
    block.allow("where", "where operator")
    where = Where.parse(block, Parser(TABLES))
    clauses = [_plain(clause) for clause in block["where"].entries()]
    if file is not None and not clauses:
        raise Error(f"{file}: the selection is empty; to take all locations, give none")
    operator = {"where operator": "or"} if where.any_suffices else {}
    return {"where": clauses} | operator if clauses else {}


def selected_locations(
    selection: dict[str, Any], obs: ObsSpace, simulated: Simulated
) -> NDArray[np.bool_]:
    where = Where.parse(load_config(selection), Parser(TABLES))
    hofx = next((group for group in ("hofx", "hofx0") if simulated.present(obs, group)), None)
    return where.select(Source(obs, simulated.channels, hofx))


def _plain(node: Node) -> Any:
    if node.is_block:
        return {key: _plain(node[key]) for key in node}
    if node.is_list:
        return [_plain(entry) for entry in node.entries()]
    return node.text() if node.is_scalar else None
