"""From a matrix to a web. Rows are matched to columns by their labels."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from graph_schema.columns import Floats, tidy_key
from graph_schema.errors import ReadError
from graph_schema.fields import known_fields, squeezed
from graph_schema.outputs import output_named
from graph_schema.text import counted, listed
from importers.building import build_web, distinct_names, loosely, report_respelt, size_marks
from importers.direction import matrix_links
from importers.reading import Change, Imported, ReadOptions, Side
from importers.tables.link_lists import WEIGHT, report_unused_weights, value_column
from importers.tables.matrix_layout import Matrix, is_counting, marked
from importers.tables.matrix_traits import report_full_lines, trait_lines, typed_traits
from importers.tables.node_tables import check_columns_exist, joined_nodes, node_renames, restricted
from importers.tables.numbers import is_number
from importers.tables.reader import Table, trimmed


@dataclass(frozen=True)
class Axes:
    """The node that each row and each column stands for, and the other labels of the rows."""

    rows: list[str]
    columns: list[str]
    labels: dict[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.rows + self.columns))


def fixed_rows(rows: Side, options: ReadOptions, place: str, why: str) -> ReadOptions:
    """The options for a matrix whose orientation is known; the user may not contradict it."""
    if options.rows not in (None, rows):
        raise ReadError(f"{place}: the rows are {rows}, as {why}. Leave out --rows {options.rows}.")
    return replace(options, rows=rows)


def matrix_web(
    name: str,
    matrix: Matrix,
    nodes: Table | None,
    options: ReadOptions,
    changes: list[Change],
    *,
    meta: Mapping[str, Any] | None = None,
    often_diets: bool = False,
) -> Imported:
    """The web of a matrix. With `often_diets`, numbers that add up like diets are taken as such."""
    check_columns_exist(options, nodes)
    description = dict(meta or {})
    rows, values = next((mark for mark in map(marked, matrix.corner) if mark[0]), (None, None))
    if rows:
        options = fixed_rows(rows, options, matrix.label, "its corner says")
    axes = axes_of(matrix, changes, nodes, options)
    axes, cells, traits = _without_traits(axes, matrix, changes)
    consumers, resources, cells = matrix_links(
        axes.rows, axes.columns, cells, options.rows, matrix.label
    )
    if not consumers and not rows:
        raise ReadError(f"{matrix.label} holds no links: each cell is 0 or empty. Check the file.")
    values = options.values or values
    if values is None and often_diets and _are_diets(consumers, cells):
        values = "diet"
        reason = "each consumer's numbers add up to about 1 or 100, and are read as its diet"
        changes.append(Change("assumed", "value", matrix.label, reason))
    links: dict[str, Any] = {"consumer": consumers, "resource": resources}
    if values and not options.values and output_named("links", values):
        reason = f"the cells hold the result '{values}', which is no input; the links are kept"
        changes.append(Change("dropped", "column", matrix.label, reason))
    elif values or (cells != 1).any():
        links[value_column(values or WEIGHT, description)] = cells
        report_unused_weights(links if not values else {}, matrix.label, changes)

    names = axes.names
    node_columns: dict[str, Any] = {"name": names}
    if nodes is not None:
        joined = joined_nodes(nodes, set(names), options, changes)
        joined = restricted(joined, [joined.names.get(name, name) for name in names], changes)
        for end in ("consumer", "resource"):
            links[end] = [joined.names.get(name, name) for name in links[end]]
        node_columns, description = joined.columns, joined.meta | description
    if traits:
        typed = typed_traits(names, traits, matrix.label, changes)
        description = typed.meta | description
        for header, column in typed.columns.items():
            node_columns.setdefault(header, column)
    for header, labels in axes.labels.items():
        label_of = dict(zip(axes.rows, labels, strict=True))
        node_columns.setdefault(header, [label_of.get(name) for name in names])
    return build_web(
        name, node_columns, links, description, options, place=matrix.label, changes=changes
    )


def axes_of(
    matrix: Matrix, changes: list[Change], nodes: Table | None, options: ReadOptions
) -> Axes:
    """Name the rows and columns. Order is used only where a square matrix offers nothing else."""
    columns = [tidy_key(trimmed(label)) for label in matrix.column_labels]
    labels = [[tidy_key(trimmed(label)) for label in cells] for cells in matrix.row_labels]
    height, width = matrix.cells.shape
    if not (labels and columns):
        names = _of_one_side(matrix, columns or next(iter(labels), []), nodes, options, changes)
        return Axes(names, names)

    keys = {loosely(label) for label in columns}
    shared = [len(keys.intersection(map(loosely, cells))) for cells in labels]
    key = max(range(len(labels)), key=lambda index: (shared[index], _wordiness(labels[index])))
    if not shared[key] and height == width and (is_counting(columns) or is_counting(labels[key])):
        reason = "one side is only numbered, so rows and columns are taken to be in the same order"
        changes.append(Change("assumed", "node", matrix.label, reason))
        names = labels[key] if is_counting(columns) else columns
        names = distinct_names(names, matrix.label, changes)
        return Axes(names, names)
    if not shared[key]:
        reason = "no name stands in both a row and a column, so no node both eats and is eaten"
        changes.append(Change("assumed", "node", matrix.label, reason))
    report_respelt([*matrix.row_labels[key], *matrix.column_labels], matrix.label, changes)
    columns = _as_in_rows(columns, labels[key], matrix.label, changes)
    _report_unmatched(labels[key], columns, matrix.label, changes)
    for side, spelt in (("row", labels[key]), ("column", columns)):
        for label, count in Counter(spelt).items():
            if count > 1:
                reason = f"{count} {side}s are called '{label}', and are read as one node"
                changes.append(Change("merged", "node", matrix.label, reason, count - 1))
    return _with_full_names(matrix, labels, key, columns, changes)


def _without_traits(
    axes: Axes, matrix: Matrix, changes: list[Change]
) -> tuple[Axes, Floats, dict[str, dict[str, float]]]:
    """The part of a matrix that holds links; and the other lines' numbers, by header and node."""
    rows, columns, cells = axes.rows, axes.columns, matrix.cells
    in_rows, in_columns = trait_lines(rows, columns), trait_lines(columns, rows)
    traits = {rows[at]: dict(zip(columns, cells[at], strict=True)) for at in in_rows}
    traits |= {columns[at]: dict(zip(rows, cells[:, at], strict=True)) for at in in_columns}
    if traits:
        cells = np.delete(np.delete(cells, in_rows, axis=0), in_columns, axis=1)
        axes = Axes(
            _without(rows, in_rows),
            _without(columns, in_columns),
            {header: _without(labels, in_rows) for header, labels in axes.labels.items()},
        )
    report_full_lines(axes.rows, axes.columns, cells, matrix.label, changes)
    report_full_lines(axes.columns, axes.rows, cells.T, matrix.label, changes)
    return axes, cells, traits


def _without(labels: list[str], positions: list[int]) -> list[str]:
    return [label for at, label in enumerate(labels) if at not in positions]


def _of_one_side(
    matrix: Matrix,
    given: list[str],
    nodes: Table | None,
    options: ReadOptions,
    changes: list[Change],
) -> list[str]:
    """The names of a matrix that has them for its rows or for its columns, or has none."""
    height, width = matrix.cells.shape
    if height != width:
        raise ReadError(
            f"{matrix.label} has {counted(height, 'row')} and {counted(width, 'column')}, and no "
            f"names for its {'columns' if matrix.row_labels else 'rows'}. As it is not square, "
            "rows cannot be matched to columns. Get the file with names; or, if it is a list of "
            "links, give --from links."
        )
    if matrix.row_labels:
        reason = "the columns have no names, and are taken to be in the order of the rows"
        changes.append(Change("assumed", "node", matrix.label, reason))
    elif given and all(map(is_number, given)):
        reason = "the first row is taken to number the nodes, and not to be a row of the matrix"
        changes.append(Change("assumed", "row", matrix.label, reason))
    return distinct_names(
        given or _numbered(matrix, nodes, options, changes), matrix.label, changes
    )


def _numbered(
    matrix: Matrix, nodes: Table | None, options: ReadOptions, changes: list[Change]
) -> list[str]:
    size = len(matrix.cells)
    if nodes is None:
        reason = (
            "the matrix has no names, so its nodes are numbered; --nodes can list them in order"
        )
        changes.append(Change("assumed", "node", matrix.label, reason))
        return [str(number + 1) for number in range(size)]
    renamed = [header for header, ours in node_renames(nodes, options).items() if ours == "name"]
    names = nodes.column(nodes.require(*renamed, "name", *known_fields("nodes")["name"].aliases))
    if len(names) != size:
        raise ReadError(
            f"{nodes.label} names {counted(len(names), 'node')}, but {matrix.label} has "
            f"{counted(size, 'row')}. Give one name for each row, in order."
        )
    reason = f"the matrix has no names, so they are taken in the order of {nodes.label}"
    changes.append(Change("assumed", "node", matrix.label, reason))
    return names


def _as_in_rows(
    columns: list[str], rows: list[str], place: str, changes: list[Change]
) -> list[str]:
    """Spell a column's label as its row does, where only one row can be meant."""
    candidates: dict[str, list[str]] = {}
    for label in sorted(set(rows) - set(columns)):
        candidates.setdefault(loosely(label), []).append(label)
    unmatched = set(columns) - set(rows)
    rivals = Counter(map(loosely, unmatched))
    respelt = {
        label: found[0]
        for label in columns
        if label in unmatched
        and len(found := candidates.get(loosely(label), [])) == rivals[loosely(label)] == 1
        and size_marks(label) == size_marks(found[0])
    }
    if respelt:
        reason = (
            f"the columns {listed(respelt, 3)} differ from the rows {listed(respelt.values(), 3)} "
            "only in case or punctuation"
        )
        changes.append(Change("merged", "node", place, reason, len(respelt)))
    return [respelt.get(label, label) for label in columns]


def _report_unmatched(
    rows: list[str], columns: list[str], place: str, changes: list[Change]
) -> None:
    """In a square matrix, a few names that stand on one side only are likely to be misspelt."""
    only_rows, only_columns = sorted({*rows} - {*columns}), sorted({*columns} - {*rows})
    if len(rows) == len(columns) and only_columns and 0 < 3 * len(only_rows) <= len(rows):
        reason = (
            f"the matrix is square, but only its rows have {listed(only_rows, 4)}, and only its "
            f"columns {listed(only_columns, 4)}; these are different nodes, so check the spelling"
        )
        changes.append(Change("assumed", "node", place, reason, len(only_rows)))


def _wordiness(labels: list[str]) -> int:
    """How many different labels are names, and not numbers or codes in capitals."""
    return len({label for label in labels if label != label.upper() and not is_number(label)})


def _with_full_names(
    matrix: Matrix, labels: list[list[str]], key: int, columns: list[str], changes: list[Change]
) -> Axes:
    """Where the header holds codes, take the nodes' names from the labels beside them."""
    codes = labels[key]
    named = max(range(len(labels)), key=lambda index: _wordiness(labels[index]))
    if 2 * _wordiness(codes) > len(codes) or _wordiness(labels[named]) < 0.8 * len(codes):
        named = key
    spelt = dict(zip(codes, labels[named], strict=True))
    name_of = dict(zip(spelt, distinct_names(spelt.values(), matrix.label, changes), strict=True))
    others = {}
    for index, (header, cells) in enumerate(zip(matrix.corner, labels, strict=True)):
        usable = header and squeezed(header) != "name" and not marked(header)[0]
        if index != named:
            others[header if usable else "code" if index == key else f"label {index + 1}"] = cells
    return Axes([name_of[code] for code in codes], [name_of.get(c, c) for c in columns], others)


def _are_diets(consumers: list[str], cells: Floats) -> bool:
    totals = np.bincount(np.unique(consumers, return_inverse=True)[1], cells)
    whole = [np.mean(np.abs(totals / full - 1) <= 0.05) for full in (1, 100)]
    return bool((cells != 1).any() and max(whole) >= 0.8)
