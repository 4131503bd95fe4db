"""Rows and columns of a matrix that hold values of the nodes, such as biomass, and no links."""

import re
from collections.abc import Sequence

import numpy as np

from graph_schema.columns import Floats
from graph_schema.fields import squeezed
from graph_schema.text import listed
from importers.reading import Change
from importers.tables.columns import Typed, typed_columns
from importers.tables.grid import Grid, Row, StoredNumber
from importers.tables.headers import has_node_fields
from importers.tables.reader import table_under

_TRAIT = re.compile(
    r"tl|trophic(level|position)|(body)?(mass|size|weight|length)|density|pb|qb|ee"
    r"|isalive|living|exports?|respiration"
)
_FEWEST_TO_JUDGE = 5


def trait_lines(labels: Sequence[str], across: Sequence[str]) -> list[int]:
    """Which labels of one side are called like a value of nodes, and are no node of the other."""
    nodes = set(across)
    return [
        at
        for at, label in enumerate(labels)
        if label not in nodes
        and (has_node_fields([label]) or _TRAIT.fullmatch(squeezed(re.split(r"[(\[]", label)[0])))
    ]


def typed_traits(
    names: Sequence[str], traits: dict[str, dict[str, float]], place: str, changes: list[Change]
) -> Typed:
    """The node columns, in the order of `names`, from each header's numbers by node."""
    reason = f"{listed(traits)}: these hold values of the nodes, and are no nodes"
    changes.append(Change("changed", "column", place, reason, len(traits)))
    rows: list[Row] = [
        [name, *(_cell(values.get(name, np.nan)) for values in traits.values())] for name in names
    ]
    grid = Grid(place, rows, list(range(2, len(rows) + 2)), decimal=".")
    table = table_under(["name", *traits], grid, 0, changes)
    return typed_columns(table, "nodes", changes, real=names)


def report_full_lines(
    labels: Sequence[str], across: Sequence[str], cells: Floats, place: str, changes: list[Change]
) -> None:
    """Where one side lists all nodes, a line of the other with a number for each may be a trait."""
    if len(across) < _FEWEST_TO_JUDGE or not set(across) < set(labels):
        return
    full = (cells > 0).all(axis=1) & (cells != 1).any(axis=1)
    if odd := [labels[at] for at in np.flatnonzero(full).tolist() if labels[at] not in across]:
        reason = (
            f"there is a link between every node and {listed(odd)}; if these are values of the "
            "nodes, move them to a table for --nodes"
        )
        changes.append(Change("assumed", "node", place, reason, len(odd)))


def _cell(number: float) -> str:
    return "" if np.isnan(number) else StoredNumber(repr(float(number)).removesuffix(".0"))
