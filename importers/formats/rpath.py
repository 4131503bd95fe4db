"""Ecopath models as Rpath keeps them: a table of groups, and a diet matrix."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from graph_schema.columns import Floats, tidy_key
from graph_schema.errors import ReadError
from graph_schema.fields import squeezed
from graph_schema.text import listed, suggestion
from importers.building import blank_out_of_range, build_web, loosely, taken
from importers.direction import matrix_links
from importers.reading import Change, Format, Imported, NoWebError, ReadOptions
from importers.tables.columns import inferred, without_footer
from importers.tables.grid import Grid
from importers.tables.matrix_layout import layout_of, read_matrix
from importers.tables.reader import (
    has_headers,
    header_row,
    peek,
    peek_file,
    read_grid,
    table_of,
    trimmed,
)
from importers.tables.shapes import shape_of

CONSUMER, PRODUCER, DETRITUS, FLEET = 0, 1, 2, 3
_HEADERS = ("Group", "Type", "Biomass", "PB", "QB")
_PARAMETERS = {
    "Biomass": "biomass",
    "PB": "pb",
    "QB": "qb",
    "EE": "ee",
    "ProdCons": "prod_cons",
    "BioAcc": "bio_acc",
    "Unassim": "unassim",
    "DetInput": "det_input",
    "Import": "diet_import",
}
_GROUP_FILES = ("model", "base", "basic", "params", "parameters", "groups")
_ROLE = re.compile(rf"(?<![a-z])(?:diets?|{'|'.join(_GROUP_FILES)})(?![a-z])", re.I)


def holds_groups(grid: Grid) -> bool:
    return header_row(grid, has_headers(*_HEADERS)) is not None


def _is_side_table(grid: Grid) -> bool:
    """Whether it holds a model's stanzas or its pedigree, whose numbers could pass for links."""
    tests = has_headers("StGroupNum"), has_headers("Group", "PB", "QB", "Diet")
    return not holds_groups(grid) and any(header_row(grid, test) is not None for test in tests)


def ecopath_web(
    name: str,
    groups: Mapping[str, Any],
    diet: Mapping[str, Any],
    meta: Mapping[str, Any],
    options: ReadOptions,
    *,
    place: str,
    changes: Iterable[Change] = (),
) -> Imported:
    """A web from Ecopath's groups, under Rpath's headers, and the links of their diets.

    Assimilation is ``1 - Unassim``, and production is ``PB / (QB (1 - Unassim))``. A `Type`
    between 0 and 1 is a producer that also eats.
    """
    changes = list(changes)
    types = np.asarray(groups["Type"], dtype=float)
    names = [tidy_key(str(group)) for group in groups["Group"]]
    for group, kind in zip(names, types, strict=True):
        if not (CONSUMER <= kind <= PRODUCER or kind in (DETRITUS, FLEET)):
            raise ReadError(
                f"{place}: the Type of '{group}' is {kind:g}. Write 0 for a consumer, 1 for a "
                "producer, 2 for detritus or 3 for a fleet."
            )
    if fleets := [group for group, kind in zip(names, types, strict=True) if kind == FLEET]:
        reason = f"fishing fleets are not nodes: {listed(fleets)}"
        changes.append(Change("dropped", "row", place, reason, len(fleets)))
    given = {_PARAMETERS.get(k, k): v for k, v in groups.items() if k not in ("Group", "Type")}
    kept = np.flatnonzero(types != FLEET).tolist()
    nodes, types = taken({"name": names, **given}, kept), types[kept]
    nodes |= {"is_plant": types == PRODUCER, "is_detritus": types == DETRITUS}

    not_eating = {*fleets, *np.array(nodes["name"], dtype=object)[types >= PRODUCER]}
    eats = [tidy_key(consumer) not in not_eating for consumer in diet["consumer"]]
    if not all(eats):
        reason = "producers, detritus and fleets have no diet"
        changes.append(Change("dropped", "link", place, reason, eats.count(False)))
    links = taken(diet, np.flatnonzero(eats).tolist())
    nodes |= _efficiencies(nodes, types)
    blank_out_of_range("nodes", nodes, place, changes)
    nodes |= _death_rates(nodes, types, links, place, changes)
    description = {"preferences": "diet", **meta}
    return build_web(name, nodes, links, description, options, place=place, changes=changes)


def web_of_grids(
    name: str, grids: list[Grid], options: ReadOptions, changes: list[Change]
) -> Imported:
    """The web of a table of groups and a diet matrix, in either order."""
    model = next(filter(holds_groups, grids), None)
    diets = next((g for g in grids if g is not model and shape_of(g) == "matrix"), None)
    if model is None or diets is None:
        raise NoWebError(
            f"{grids[0].label}: an Ecopath model needs its groups (Group, Type, Biomass, PB, QB) "
            "and its diet matrix. Import the matrix, with the groups as --nodes."
        )
    table = table_of(model, changes, has_headers(*_HEADERS))
    table = without_footer(table, [table.require("Group")], (), changes)
    spelt = {squeezed(header): header for header in ("Type", *_PARAMETERS)}
    groups: dict[str, Any] = {"Group": table.column("Group")}
    for header in table.headers:
        if squeezed(header) in spelt:
            groups[spelt[squeezed(header)]] = table.numbers(header)
        elif header != table.find("Group"):
            # These are called after pools and fleets, which may have any name.
            groups[f"to {header}"] = inferred(table, header, changes)

    matrix = read_matrix(layout_of(diets), changes)
    if not matrix.row_labels or not matrix.column_labels:
        raise ReadError(f"{diets.label} must name the prey in column 1 and the predators in row 1.")
    known = {loosely(group) for group in groups["Group"]}
    named = max(matrix.row_labels, key=lambda labels: len(known.intersection(map(loosely, labels))))
    prey, predators = (
        [_group(label, groups["Group"], diets.label, model.label) for label in labels]
        for labels in (named, matrix.column_labels)
    )
    cells = matrix.cells.copy()
    if "Import" in prey and "Import" not in groups["Group"]:
        shares = dict(zip(predators, cells[prey.index("Import")].tolist(), strict=True))
        groups["Import"] = np.array([shares.get(group, np.nan) for group in groups["Group"]])
        cells[prey.index("Import")] = 0
        reason = "Import is food from outside, and no node; its share is kept as diet_import"
        changes.append(Change("dropped", "row", diets.label, reason))
    links = matrix_links(prey, predators, cells, "resources", diets.label)
    diet = dict(zip(("consumer", "resource", "preference"), links, strict=True))
    reason = "the files state no units; Ecopath's are t/km2 and years"
    changes.append(Change("assumed", "value", model.label, reason))
    meta = {"biomass_unit": "t/km2", "time_unit": "year"}
    return ecopath_web(name, groups, diet, meta, options, place=model.label, changes=changes)


def _group(label: str, groups: list[str], place: str, model: str) -> str:
    """The group that a label of the diet matrix means. R may have put points for its spaces."""
    label = trimmed(label)
    if label in groups:
        return label
    alike = [
        group for group in dict.fromkeys([*groups, "Import"]) if loosely(group) == loosely(label)
    ]
    if len(alike) != 1:
        raise ReadError(f"{place}: '{label}' is no group of {model}. {suggestion(label, groups)}")
    return alike[0]


def _numbers(nodes: Mapping[str, Any], column: str) -> Floats:
    return np.asarray(nodes.get(column, [np.nan] * len(nodes["name"])), dtype=float)


def _efficiencies(nodes: Mapping[str, Any], types: Floats) -> dict[str, Floats]:
    assimilation = 1 - _numbers(nodes, "unassim")
    with np.errstate(divide="ignore", invalid="ignore"):
        gross = _numbers(nodes, "pb") / _numbers(nodes, "qb")
        production = np.where(np.isnan(gross), _numbers(nodes, "prod_cons"), gross) / assimilation
    return {
        "assimilation": np.where(types == CONSUMER, assimilation, np.nan),
        "production": np.where(types == CONSUMER, production, np.nan),
    }


def _death_rates(
    nodes: Mapping[str, Any],
    types: Floats,
    links: Mapping[str, Any],
    place: str,
    changes: list[Change],
) -> dict[str, Floats]:
    """PB less predation, with which `flux` gives back the model's consumption B QB.

    It is given for all groups or for none, as a missing rate would count as 0.
    """
    position = {name: row for row, name in enumerate(nodes["name"])}
    consumers, resources = (
        np.array([position.get(tidy_key(name), 0) for name in links[end]], dtype=int)
        for end in ("consumer", "resource")
    )
    biomass, shares = _numbers(nodes, "biomass"), np.asarray(links["preference"], dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = shares / np.bincount(consumers, shares, len(types))[consumers]
        intake = (biomass * _numbers(nodes, "qb"))[consumers] * shares
        rates = _numbers(nodes, "pb") - np.bincount(resources, intake, len(types)) / biomass
    rates[types == DETRITUS] = 0.0
    open_ended = np.nan_to_num(_numbers(nodes, "diet_import")) > 0
    unknown = (types < PRODUCER) & np.isnan(_numbers(nodes, "production"))
    if (wanting := ~(rates >= 0) | open_ended | unknown).any():
        groups = listed(np.array(nodes["name"], dtype=object)[wanting], 3)
        reason = (
            f"no death rates are derived, since a value is left for balancing, food is imported "
            f"or more is eaten than produced: see {groups}"
        )
        changes.append(Change("assumed", "column", place, reason))
        return {}
    reason = "death_rate is PB less predation, and so includes catches and accumulation"
    changes.append(Change("changed", "column", place, reason))
    return {"death_rate": rates}


def _partner(path: Path) -> list[Path]:
    """The groups beside a diet file, or the reverse: bay_model.csv and bay_diet.csv."""
    role = _ROLE.search(path.stem)
    if role is None:
        return []
    is_diet = role[0].lower().startswith("diet")
    words = _GROUP_FILES if is_diet else ("diet", "diets")
    names = {(_ROLE.sub(word, path.stem, count=1) + path.suffix).lower() for word in words}
    found = sorted(other for other in path.parent.iterdir() if other.name.lower() in names)
    return [other for other in found if holds_groups(peek_file(other if is_diet else path))][:1]


def _recognizes(path: Path, head: bytes) -> bool:
    grid = peek(path, head)
    return holds_groups(grid) or _is_side_table(grid) or bool(grid.rows and _partner(path))


def _read(path: Path, options: ReadOptions) -> Iterator[Imported]:
    changes: list[Change] = []
    paths = [path, *([options.nodes] if options.nodes else _partner(path))]
    grids = [read_grid(file, options, changes) for file in paths]
    if _is_side_table(grids[0]):
        raise NoWebError(f"{path} holds a model's stanzas or pedigree. Import its diet file.")
    name = _ROLE.sub("", path.stem, count=1).strip("_-. ") or path.resolve().parent.name
    yield web_of_grids(name, grids, options, changes)


FORMAT = Format(
    "rpath",
    "An Ecopath model as Rpath's two tables, of groups and of diets",
    _recognizes,
    _read,
    _partner,
    reads_nodes=True,
)
