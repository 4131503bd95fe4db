"""How a web's columns and description become properties, and come back as they were."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import EXACT_IN_FLOAT, Column, as_column, kind_of, missing_in, values_of
from graph_schema.fields import KEYS, Kind
from graph_schema.graph import assign_properties
from graph_schema.outputs import Target
from graph_schema.web import FoodWeb
from workbench.store.engine import Values


class Slot(NamedTuple):
    """Where one input is kept. `kind` is a column's kind, or ``json`` in a description."""

    name: str
    kind: Any
    property: str | None  # None if every value is missing


Layout = dict[Target, list[Slot]]


def encode(
    web: FoodWeb, on: Target, declared: Mapping[str, Kind]
) -> tuple[list[Slot], list[Values]]:
    """The inputs of a table, or of the description, as properties."""
    if on == "web":
        inputs = {key: _described(value) for key, value in web.meta.items()}
    else:
        columns = web.columns(on).items()
        inputs = {
            name: (kind_of(column), column) for name, column in columns if name not in KEYS[on]
        }
    # An empty column has no type of its own to claim a property with.
    filled = {name: _stored(c) for name, (_, c) in inputs.items() if not missing_in(c).all()}
    kinds = {name: kind_of(column) for name, column in filled.items()}
    properties = assign_properties(on, kinds, web.elements, declared)
    slots = [Slot(name, kind, properties.get(name)) for name, (kind, _) in inputs.items()]
    return slots, [Values(properties[n], kinds[n], values_of(c)) for n, c in filled.items()]


def decode_table(slots: Sequence[Slot], rows: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """The columns of `rows`, which hold a value for each slot that has a property."""
    stored = iter(zip(*rows, strict=True))
    return {
        slot.name: typed_column(
            next(stored, ()) if slot.property else [None] * len(rows), slot.kind
        )
        for slot in slots
    }


def decode_description(slots: Sequence[Slot], row: Sequence[Any]) -> dict[str, Any]:
    read: dict[str, Any] = {"json": json.loads, "integer": int}
    return {
        slot.name: read[slot.kind](value) if slot.kind in read else value
        for slot, value in zip(slots, row, strict=True)
        if value is not None
    }


def parse_layout(text: str) -> Layout:
    return {on: [Slot(*slot) for slot in slots] for on, slots in json.loads(text).items()}


def moved(layout: Layout) -> dict[str, str]:
    """The inputs that are not under their own names, and their properties."""
    slots = (slot for slots in layout.values() for slot in slots)
    return {
        slot.name: slot.property for slot in slots if slot.property and slot.property != slot.name
    }


def _described(value: Any) -> tuple[str, Column]:
    is_plain = isinstance(value, float) or (isinstance(value, str) and "\0" not in value)
    if is_plain or (isinstance(value, int) and abs(value) <= EXACT_IN_FLOAT):
        column = as_column([value])
        return kind_of(column), column
    return "json", as_column([json.dumps(value, ensure_ascii=False)])


def _stored(column: Column) -> Column:
    """Whole numbers as floats, so that a column is one property however each web wrote it."""
    if kind_of(column) == "integer" and np.abs(column.astype(float)).max() < EXACT_IN_FLOAT:
        return column.astype(float)
    return column


def typed_column(values: Sequence[Any], kind: Kind) -> Any:
    types = set(map(type, values))
    if kind == "number" and types <= {float, int, type(None)}:
        return np.array(values, dtype=float)
    if kind == "integer" and types <= {float, int} and all(value % 1 == 0 for value in values):
        return np.array(values, dtype=np.int64)
    if kind == "flag" and types <= {bool}:
        return np.array(values, dtype=bool)
    # Text, or values that someone changed with Cypher: the web checks them.
    return list(values)
