"""Writing, reading and deleting one web."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import itemgetter

import numpy as np

from graph_schema.errors import InvalidWebError, NameTakenError, UnknownNameError
from graph_schema.graph import LABELS, quoted
from graph_schema.outputs import Target
from graph_schema.taxa import taxon_names
from graph_schema.text import suggestion
from graph_schema.web import FoodWeb
from workbench.store import layout
from workbench.store.engine import Row, Transaction, Values
from workbench.store.layout import Layout, Slot

# Reading starts from the web, and so takes the same time however many other webs there are.
WEB = "(w:Web {foodweb_id: $web})"


@dataclass(frozen=True)
class Entry:
    """What the store notes of a web."""

    name: str
    checksum: str
    saved_at: str
    layout: Layout


@dataclass(frozen=True)
class Stored:
    """A web as it is on the graph, with the id of each of its nodes."""

    entry: Entry
    web: FoodWeb
    ids: list[str]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def checksums(tx: Transaction) -> dict[str, str]:
    """Every stored web's checksum, in the order of the names."""
    rows = tx.run("MATCH (w:Web) WHERE w.foodweb_id IS NOT NULL RETURN w.foodweb_id, w.checksum")
    return {row[0]: row[1] for row in sorted(rows, key=itemgetter(0))}


def find_entry(tx: Transaction, name: str) -> Entry | None:
    if not name.replace("\xa0", " ").isprintable():  # No web has it, and an engine may choke.
        return None
    rows = tx.run(f"MATCH {WEB} RETURN w.checksum, w.saved_at, w.foodweb_layout", web=name)
    return Entry(name, rows[0][0], rows[0][1], layout.parse_layout(rows[0][2])) if rows else None


def existing_entry(tx: Transaction, name: str) -> Entry:
    if entry := find_entry(tx, name):
        return entry
    names = checksums(tx)
    advice = suggestion(name, names) if names else "It is empty; add webs with 'foodweb import'."
    raise UnknownNameError(f"There is no web '{name}' in the store. {advice}")


def read_web(tx: Transaction, name: str) -> Stored:
    entry = existing_entry(tx, name)
    of_web, of_nodes, of_links = (entry.layout[on] for on in LABELS)
    (described,) = read_rows(tx, name, "web", _properties(of_web))
    nodes = read_rows(tx, name, "nodes", ["foodweb_id", *_properties(of_nodes)])
    links = read_rows(tx, name, "links", _properties(of_links))
    web = FoodWeb(
        name,
        {"name": [row[0] for row in nodes]} | layout.decode_table(of_nodes, [r[2:] for r in nodes]),
        {"consumer": [row[0] for row in links], "resource": [row[1] for row in links]}
        | layout.decode_table(of_links, [row[2:] for row in links]),
        layout.decode_description(of_web, described),
    )
    return Stored(entry, web, [row[1] for row in nodes])


def read_rows(
    tx: Transaction, name: str, on: Target, properties: Sequence[str], *, returns: bool = True
) -> list[Row]:
    """The keys and `properties` of each node or link in the saved order, or of the web itself."""
    values = "".join(f", x.{quoted(property_)}" for property_ in properties)
    if on == "web":
        rows = tx.run(f"MATCH (x:Web {{foodweb_id: $web}}) RETURN 0{values}", web=name)
    elif on == "nodes":
        rows = tx.run(
            f"MATCH {WEB}-[:HAS]->(x:Species) WHERE x.foodweb_row IS NOT NULL "
            f"RETURN x.foodweb_row, x.name{values}",
            web=name,
        )
    else:
        rows = []
        patterns = ["(c:Species)-[x:EATS]->(r:Species)", "(r:Species)-[x:RETURNS_TO]->(c:Species)"]
        for pattern in patterns if returns else patterns[:1]:
            rows += tx.run(
                f"MATCH {WEB}-[:HAS]->{pattern} WHERE x.foodweb_row IS NOT NULL "
                f"RETURN x.foodweb_row, c.name, r.name{values}",
                web=name,
            )
    return [row[1:] for row in sorted(rows, key=itemgetter(0))]


def save_web(
    tx: Transaction, web: FoodWeb, *, replace: bool, saved_at: str | None = None
) -> Stored | None:
    """Store a web, unless the same one is there."""
    if entry := find_entry(tx, web.name):
        if entry.checksum != web.checksum and not replace:
            raise NameTakenError(
                f"A different web is already stored as '{web.name}'. Choose another name, or give "
                "--replace (replace=True in Python) to replace it and its results."
            )
        if entry.checksum == web.checksum and (not replace or _is_stored_exactly(tx, web)):
            return None
        delete_web(tx, web.name)
    return _create_web(tx, web, saved_at or now())


def delete_web(tx: Transaction, name: str) -> None:
    """Delete a web, its runs and the taxa that only it has. Webs derived from it stay whole."""
    ours = "WHERE x.foodweb_id IS NOT NULL"
    taxa = tx.run(
        f"MATCH {WEB}-[:HAS]->(:Species)-[:IS_A]->(x:Taxon) {ours} RETURN DISTINCT x.foodweb_id",
        web=name,
    )
    tx.run(f"MATCH {WEB}-[:HAS]->(x:Species) {ours} AND x.web = $web DETACH DELETE x", web=name)
    tx.run(f"MATCH {WEB}<-[:`OF`]-(x:Run) {ours} DETACH DELETE x", web=name)
    tx.run(f"MATCH {WEB} DETACH DELETE w", web=name)
    tx.for_rows(
        "MATCH (t:Taxon {foodweb_id: r.taxon}) WHERE NOT EXISTS { MATCH (t)--() } DELETE t",
        {"taxon": [taxon for (taxon,) in taxa]},
    )


def link_ends(stored: Stored, rows: Sequence[int]) -> dict[str, list[str]]:
    """The ids of the consumer and the resource of these links."""
    ids = np.array(stored.ids, dtype=object)
    return {
        "consumer": ids[stored.web.consumer_index[rows]].tolist(),
        "resource": ids[stored.web.resource_index[rows]].tolist(),
    }


def some_rows(columns: Sequence[Values], rows: Sequence[int]) -> list[Values]:
    return [Values(c.property, c.kind, [c.values[row] for row in rows]) for c in columns]


def _properties(slots: Sequence[Slot]) -> list[str]:
    return [slot.property for slot in slots if slot.property]


def _is_stored_exactly(tx: Transaction, web: FoodWeb) -> bool:
    try:
        return read_web(tx, web.name).web == web
    except InvalidWebError:  # Someone has broken it with Cypher.
        return False


def _create_web(tx: Transaction, web: FoodWeb, saved_at: str) -> Stored:
    slots: Layout = {}
    inputs: dict[Target, list[Values]] = {}
    for on, labels in LABELS.items():
        slots[on], inputs[on] = layout.encode(web, on, tx.declared(labels[0]))
        for label in labels:
            tx.declare(label, {column.property: column.kind for column in inputs[on]})
    ids = [f"{web.name}/{row}" for row in range(web.node_count)]
    stored = Stored(Entry(web.name, web.checksum, saved_at, slots), web, ids)

    own = [
        Values("checksum", "text", [web.checksum]),
        Values("node_count", "integer", [web.node_count]),
        Values("link_count", "integer", [web.link_count]),
        Values("saved_at", "text", [saved_at]),
        Values("foodweb_layout", "text", [json.dumps(slots)]),
    ]
    tx.for_rows(
        "CREATE (:Web {foodweb_id: r.name, name: r.name, <properties>})",
        {"name": [web.name]},
        own + inputs["web"],
    )
    _create_nodes(tx, stored, inputs["nodes"])
    _create_links(tx, stored, inputs["links"])
    _link_taxa(tx, stored)
    return stored


def _create_nodes(tx: Transaction, stored: Stored, inputs: list[Values]) -> None:
    web = stored.web
    own = [
        Values("name", "text", web.names.tolist()),
        Values("foodweb_row", "integer", range(web.node_count)),
    ]
    tx.for_rows(
        f"MATCH {WEB} CREATE (w)-[:HAS]->(:Species {{foodweb_id: r.id, web: $web, <properties>}})",
        {"id": stored.ids},
        own + inputs,
        web=web.name,
    )


def _create_links(tx: Transaction, stored: Stored, inputs: list[Values]) -> None:
    feeding = stored.web.is_feeding
    for chosen, pattern in (
        (feeding, "(c)-[:EATS {<properties>}]->(d)"),
        (~feeding, "(d)-[:RETURNS_TO {<properties>}]->(c)"),
    ):
        rows = np.flatnonzero(chosen).tolist()
        # Two MATCH clauses: given both patterns in one, the embedded engine scans every node.
        tx.for_rows(
            "MATCH (c:Species {foodweb_id: r.consumer}) MATCH (d:Species {foodweb_id: r.resource}) "
            f"CREATE {pattern}",
            link_ends(stored, rows),
            [Values("foodweb_row", "integer", rows), *some_rows(inputs, rows)],
        )


def _link_taxa(tx: Transaction, stored: Stored) -> None:
    taxa = {id_: t for id_, t in zip(stored.ids, taxon_names(stored.web), strict=True) if t}
    tx.for_rows(
        "MERGE (t:Taxon {foodweb_id: r.taxon}) ON CREATE SET t.name = r.taxon",
        {"taxon": sorted(set(taxa.values()))},
    )
    tx.for_rows(
        "MATCH (s:Species {foodweb_id: r.id}) MATCH (t:Taxon {foodweb_id: r.taxon}) "
        "CREATE (s)-[:IS_A]->(t)",
        {"id": list(taxa), "taxon": list(taxa.values())},
    )
