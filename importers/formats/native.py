"""The native folder: ``links.csv``, and optionally ``nodes.csv`` and ``web.json``."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from graph_schema.columns import tidy_keys
from graph_schema.errors import ReadError
from graph_schema.fields import KEYS, elements_of, squeezed
from graph_schema.web import FoodWeb
from importers import limits
from importers.building import chosen_links, report_lookalikes, respelt_ends
from importers.export_notes import ExportNotes, split_notes
from importers.reading import Change, Format, Imported, ReadOptions
from importers.tables.columns.headers import link_header, node_header
from importers.tables.columns.typed import typed_columns
from importers.tables.links.lists import link_renames
from importers.tables.links.values import diet_renames, fill_diets, report_unused_weights
from importers.tables.node_tables import (
    check_columns_exist,
    node_renames,
    with_node_table,
    without_placeholders,
)
from importers.tables.reader import Table, read_table
from importers.tables.siblings import sibling_nodes
from importers.text.decoding import decode

NODES, LINKS, DESCRIPTION = "nodes.csv", "links.csv", "web.json"


def files_in(folder: Path) -> dict[str, Path]:
    """A folder's files by their names in lower case."""
    return {path.name.lower(): path for path in folder.iterdir()} if folder.is_dir() else {}


def native_web(
    name: str,
    nodes: Table | None,
    links: Table,
    description: Mapping[str, Any],
    notes: ExportNotes | None,
    options: ReadOptions,
    changes: list[Change],
    *,
    exact: bool = True,
) -> Imported:
    """A web from our own tables. A repeated link or an unknown node is the user's to mend.

    They are `exact` if they come with a description, as every export does.
    """
    limits.check_web(len(nodes.rows) if nodes else 0, len(links.rows), links.label)
    meta = dict(description)
    check_columns_exist(options, links, nodes)
    renamed = link_renames(links, options, meta)
    if options.values == "diet":
        renamed = diet_renames(links, renamed, meta, changes)
    ends = [header for header, ours in renamed.items() if ours in KEYS["links"]]
    linked = set(tidy_keys([*set().union(*map(links.distinct, ends))]))
    node_columns, units, origin = None, {}, links.origin
    if nodes is not None:
        typed = typed_columns(
            nodes,
            "nodes",
            changes,
            renamed=node_renames(nodes, options),
            real=linked,
            notes=notes,
            exact=exact,
        )
        node_columns, units, origin = typed.columns, typed.meta, typed.table.origin
    typed = typed_columns(
        links,
        "links",
        changes,
        renamed=renamed,
        elements=elements_of(node_columns or ()),
        real=set((node_columns or {}).get("name", ())),
        notes=notes,
        exact=exact,
    )
    if options.values == "diet":
        fill_diets(typed.columns, meta, links.label, changes)
    link_columns, of_links = chosen_links(
        typed.columns, typed.table.origin, options, changes, links.label
    )
    if node_columns is not None and not linked.issubset(node_columns.get("name", ())):
        link_columns = respelt_ends(link_columns, node_columns.get("name"), links.label, changes)
    elif node_columns is None:
        link_columns = respelt_ends(link_columns, None, links.label, changes)
    if node_columns is not None and not exact:
        without_placeholders(node_columns, origin.label, changes)
    if nodes is None and not typed.table.rows:
        raise ReadError(f"{links.label} has no rows. Add a row for each link.")
    if notes is None:
        report_unused_weights(typed.columns, links.label, changes)
    given = next((meta.pop(key) for key in list(meta) if squeezed(key) == "name"), None)
    web = FoodWeb(
        options.name or (name if given in (None, "") else str(given)),
        node_columns,
        link_columns,
        {**units, **typed.meta, **meta, **options.meta},
        origins=(origin, of_links),
    )
    if nodes is None:
        report_lookalikes(web.names, links.label, changes)
    return Imported(web, changes, exact)


def _recognizes(path: Path, head: bytes) -> bool:
    files = files_in(path)
    return LINKS in files or DESCRIPTION in files


def _companions(path: Path) -> list[Path]:
    files = files_in(path)
    own = [file for name, file in files.items() if name in (NODES, LINKS, DESCRIPTION)]
    return own + (sibling_nodes(files[LINKS]) if LINKS in files and NODES not in files else [])


def _whole(path: Path) -> Path | None:
    is_part = path.name.lower() in (NODES, LINKS, DESCRIPTION)
    return path.parent if is_part and {LINKS, DESCRIPTION} <= files_in(path.parent).keys() else None


def _read(path: Path, options: ReadOptions) -> Iterator[Imported]:
    files = files_in(path)
    if LINKS not in files:
        raise ReadError(
            f"{path} is not a folder with a {LINKS}. Add that file, with the columns consumer "
            "and resource."
        )
    changes: list[Change] = []
    links = read_table(files[LINKS], options, changes, link_header(options.columns))
    nodes = None
    if node_file := options.nodes or files.get(NODES):
        is_header = node_header(options.columns)
        nodes = read_table(node_file, replace(options, sheet=None), changes, is_header)
    description = _description(files[DESCRIPTION], options, changes) if DESCRIPTION in files else {}
    description, notes = split_notes(description, str(path / DESCRIPTION))
    name, exact = (
        path.resolve().name,
        notes is not None or (DESCRIPTION in files and not options.nodes),
    )
    imported = native_web(name, nodes, links, description, notes, options, changes, exact=exact)
    yield imported if nodes else with_node_table(imported, options, files[LINKS])


def _description(path: Path, options: ReadOptions, changes: list[Change]) -> dict[str, Any]:
    data = limits.file_bytes(path, limits.MAX_DOCUMENT_BYTES)
    # JSON is Unicode by rule, even where the tables beside it are in the user's code page.
    is_utf8 = data.decode(errors="ignore").encode() == data
    text = decode(data, str(path), None if is_utf8 else options.encoding, changes)
    try:
        description = json.loads(text)
    except (ValueError, RecursionError) as problem:
        raise ReadError(
            f"{path} is not valid JSON: {problem}. Look there for a missing quote, or a comma "
            "too many or too few."
        ) from None
    if not isinstance(description, dict):
        raise ReadError(f'{path} must hold one object, such as {{"name": "pond"}}.')
    return description


FORMAT = Format(
    "native",
    "A folder with links.csv, and optionally nodes.csv and web.json",
    _recognizes,
    _read,
    _companions,
    _whole,
    reads_nodes=True,
)
