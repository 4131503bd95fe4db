"""Reading across all webs at once, without loading each."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import Indices, as_table, tidy_key
from graph_schema.graph import (
    quoted,
)
from graph_schema.taxa import tidy_name
from graph_schema.validation import MAX_NODES
from workbench.store.engine import Row, Table, Transaction
from workbench.store.layout import Layout, parse_layout

_OURS = "w.foodweb_id IS NOT NULL"
_DESCRIBED = ("ecosystem", "place", "title", "citation", "doi", "source")
WEB_HEADERS = ("name", "nodes", "links", "analyses", "parent", *_DESCRIBED)
_UNITS = ("biomass_unit", "time_unit", "body_mass_unit", "abundance_unit")


class Topology(NamedTuple):
    """Who eats whom in one web: for each feeding link, the rows of its two nodes."""

    web: str
    names: list[str]
    taxa: list[str | None]
    consumer_index: Indices
    resource_index: Indices


@dataclass(frozen=True)
class Filters:
    """The arguments of `Store.webs`."""

    pattern: str | None
    search: str | None
    ecosystem: str | None
    taxon: str | None
    column: str | None
    analysis: str | None
    min_nodes: int | None
    max_nodes: int | None

    def table(self, tx: Transaction) -> Table:
        webs = _describe_webs(tx)
        names = set(matching(webs, self.pattern))
        if self.taxon:
            names &= _webs_with_node(tx, self.taxon)
        if self.column:
            names &= {name for name, layout in layouts(tx).items() if _has(layout, self.column)}
        chosen = [web for name, web in webs.items() if name in names and self._admits(web)]
        return {header: [web[header] for web in chosen] for header in WEB_HEADERS}

    def _admits(self, web: Mapping[str, Any]) -> bool:
        words = "\n".join(web[key] or "" for key in ("name", *_DESCRIBED))
        return (
            (self.search or "").casefold() in words.casefold()
            and (self.ecosystem or "").casefold() in (web["ecosystem"] or "").casefold()
            and self.analysis in (None, *web["analyses"])
            and (self.min_nodes is None or web["nodes"] >= self.min_nodes)
            and (self.max_nodes is None or web["nodes"] <= self.max_nodes)
        )


def matching(names: Iterable[str], pattern: str | None) -> list[str]:
    """The names that fit a pattern in which ``*`` is any text and ``?`` any one character."""
    if pattern is None:
        return list(names)
    parts = [".".join(map(re.escape, part.split("?"))) for part in tidy_key(pattern).split("*")]
    # Atomic groups, so that many stars take no longer than one.
    middle = "".join(f"(?>.*?{part})" for part in parts[1:-1])
    expression = re.compile(f"{parts[0]}{middle}.*{parts[-1]}" if len(parts) > 1 else parts[0])
    return [name for name in names if expression.fullmatch(name)]


def _describe_webs(tx: Transaction) -> dict[str, dict[str, Any]]:
    """Each web's size, description, parent and analyses, by name."""
    described = ", ".join(f"w.{key}" for key in _DESCRIBED)
    headers = ("name", "nodes", "links", *_DESCRIBED)
    rows = tx.run(
        f"MATCH (w:Web) WHERE {_OURS} RETURN w.foodweb_id, w.node_count, w.link_count, {described}"
    )
    webs: dict[str, dict[str, Any]] = {
        row[0]: dict(zip(headers, row, strict=True), parent=None, analyses=[])
        for row in sorted(rows, key=itemgetter(0))
    }
    for name, parent in tx.run(
        f"MATCH (w:Web)-[:DERIVED_FROM]->(p:Web) WHERE {_OURS} RETURN w.foodweb_id, p.foodweb_id"
    ):
        webs[name]["parent"] = parent
    for name, analysis in tx.run(
        f"MATCH (x:Run)-[:`OF`]->(w:Web) WHERE {_OURS} AND x.foodweb_id IS NOT NULL AND x.latest "
        "AND x.parent IS NULL RETURN w.foodweb_id, x.analysis ORDER BY x.analysis"
    ):
        webs[name]["analyses"].append(analysis)
    return webs


def _webs_with_node(tx: Transaction, text: str) -> set[str]:
    """The webs with a node whose name or taxon contains `text`, in any case."""
    rows = tx.run(
        "MATCH (s:Species) WHERE s.foodweb_id IS NOT NULL AND (toLower(s.name) CONTAINS "
        "toLower($text) OR toLower(s.taxon) CONTAINS toLower($text)) RETURN DISTINCT s.web",
        text=tidy_key(text),
    )
    return {name for (name,) in rows}


def _has(layout: Layout, column: str) -> bool:
    return any(slot.name == column and slot.property for slots in layout.values() for slot in slots)


def layouts(tx: Transaction) -> dict[str, Layout]:
    rows = tx.run(f"MATCH (w:Web) WHERE {_OURS} RETURN w.foodweb_id, w.foodweb_layout")
    return {name: parse_layout(text) for name, text in rows}


def read_topologies(tx: Transaction, names: Sequence[str]) -> list[Topology]:
    # A row for each web and one number for each link: making a million rows would take minutes.
    start = "MATCH (w:Web)-[:HAS]->(c:Species) WHERE w.foodweb_id IN $names"
    nodes = tx.run(
        f"{start} AND c.foodweb_row IS NOT NULL RETURN w.foodweb_id, collect(c.foodweb_row), "
        "collect(c.name), collect(coalesce(c.taxon, c.name))",
        names=names,
    )
    links = tx.run(
        f"{start} WITH w.foodweb_id AS web, c, c.foodweb_row * {MAX_NODES} AS first "
        "MATCH (c)-[x:EATS]->(r) WHERE x.foodweb_row IS NOT NULL "
        "RETURN web, collect(first + r.foodweb_row)",
        names=names,
    )
    pairs_of = {row[0]: row[1] for row in links}
    topologies = []
    for web, rows, node_names, taxa in sorted(nodes, key=itemgetter(0)):
        order = np.argsort(rows)
        pairs = np.sort(np.array(pairs_of.get(web) or [], dtype=np.intp))
        consumers, resources = (np.searchsorted(np.sort(rows), e) for e in divmod(pairs, MAX_NODES))
        ordered = [node_names[row] for row in order], [tidy_name(taxa[row]) for row in order]
        topologies.append(Topology(web, *ordered, consumers, resources))
    return topologies


def taxon_values(tx: Transaction, taxa: Sequence[str], columns: Sequence[str]) -> Table:
    held = {
        web: {slot.name: slot.property for slot in layout["nodes"] if slot.property}
        for web, layout in layouts(tx).items()
    }
    properties = sorted({of[column] for of in held.values() for column in columns if column in of})
    returned = [f"w.{unit}" for unit in _UNITS] + [f"s.{quoted(name)}" for name in properties]
    rows: list[Row] = []
    if taxa:
        rows = tx.run(
            "MATCH (t:Taxon)<-[:IS_A]-(s:Species)<-[:HAS]-(w:Web) "
            f"WHERE t.foodweb_id IN $taxa AND s.foodweb_id IS NOT NULL AND {_OURS} "
            f"RETURN w.foodweb_id, s.name, t.foodweb_id, {', '.join(returned)}",
            taxa=taxa,
        )
    headers = ("web", "name", "taxon", *_UNITS)
    found = []
    for row in sorted(rows, key=itemgetter(0, 1)):
        values = dict(zip(properties, row[len(headers) :], strict=True))
        found.append(
            [*row[: len(headers)], *(values.get(held[row[0]].get(c, "")) for c in columns)]
        )
    return as_table([*headers, *columns], found)
