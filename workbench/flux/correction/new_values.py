"""Put new values into a web, and list them before and after."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from graph_schema.columns import Flags, Floats
from graph_schema.fields import Table
from graph_schema.web import FoodWeb
from workbench.flux.steady_state.model import FluxModel

_SAME = 1e-9
_TABLES: tuple[Table, ...] = ("nodes", "links")


def differs(before: Floats, after: Floats) -> Flags:
    """Where a value changed by more than rounding, or was filled in."""
    if after is before:
        return np.zeros(after.shape, bool)
    return ~(abs(after - before) <= _SAME * abs(before)) & ~np.isnan(after)


def merged_column(
    model: FluxModel, table: Table, column: str, values: Floats, where: Flags, default: float
) -> Floats:
    """The web's column with the model's `values` put in `where`, and `default` in empty cells."""
    merged = model.web.numbers(table, column, default)
    merged[(model.node_rows if table == "nodes" else model.link_rows)[where]] = values[where]
    return merged


class Changes:
    """The table ``changes``: one row for each value of a node or link that changed."""

    def __init__(self) -> None:
        self.table: dict[str, list[Any]] = {
            header: [] for header in ("name", "resource", "parameter", "before", "after")
        }

    def __len__(self) -> int:
        return len(self.table["name"])

    def add(self, keys: Mapping[str, Any], parameter: str, before: Floats, after: Floats) -> None:
        """`keys` holds ``name``, or ``consumer`` and ``resource``."""
        (rows,) = differs(before, after).nonzero()
        of_links = "consumer" in keys
        self.table["name"] += keys["consumer" if of_links else "name"][rows].tolist()
        self.table["resource"] += (
            keys["resource"][rows].tolist() if of_links else [None] * len(rows)
        )
        self.table["parameter"] += [parameter] * len(rows)
        self.table["before"] += before[rows].tolist()
        self.table["after"] += after[rows].tolist()


def web_tables(before: FoodWeb, after: FoodWeb) -> dict[str, dict[str, Any]]:
    """The tables of a new web with the same rows: its nodes, its links and what changed."""
    changes = Changes()
    for table in _TABLES:
        for column, values in after.columns(table).items():
            if values.dtype.kind == "f":
                changes.add(after.columns(table), column, before.numbers(table, column), values)
    return {**{table: dict(after.columns(table)) for table in _TABLES}, "changes": changes.table}
