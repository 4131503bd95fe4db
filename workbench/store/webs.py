"""Writing, reading and deleting one web."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from operator import itemgetter

import numpy as np

from graph_schema.errors import InvalidWebError, NameTakenError, StoreError, UnknownNameError
from graph_schema.fields import KEYS
from graph_schema.graph import LABELS, quoted
from graph_schema.outputs import Target
from graph_schema.taxa import taxon_names
from graph_schema.text import counted, suggestion
from graph_schema.web import FoodWeb
from workbench.store import layout
from workbench.store.engine import Row, Transaction, Values
from workbench.store.layout import Layout, Slot

# Reading starts from the web, and so takes the same time however many other webs there are.
WEB = "(w:Web {foodweb_id: $web})"
# What holds a web's values, as x. Results go on these.
HOLDERS: dict[Target, str] = {
    "web": "MATCH (x:Web {foodweb_id: $web})",
    "nodes": f"MATCH {WEB}-[:HAS]->(x:Species)",
    "links": f"MATCH {WEB}-[:HAS]->(c:Species)-[x:EATS]->(r:Species)",
}
_RETURNS = f"MATCH {WEB}-[:HAS]->(r:Species)-[x:RETURNS_TO]->(c:Species)"
ROW = {"web": "0", "nodes": "x.foodweb_row", "links": "x.foodweb_row"}
_KEYS = {"web": [], "nodes": ["x.name"], "links": ["c.name", "r.name"]}


class _BrokenError(StoreError):
    """What is on the graph is no longer the web that was saved, nor any other."""


@dataclass(frozen=True)
class Entry:
    """What the store notes of a web."""

    name: str
    checksum: str
    saved_at: str
    layout: Layout


@dataclass(frozen=True)
class Stored:
    """A web as it is on the graph."""

    entry: Entry
    web: FoodWeb
    # The foodweb_row of each node and link. There are gaps if some were deleted with Cypher.
    rows: Mapping[Target, Sequence[int]]
    strays: int = 0  # nodes and links that were added with Cypher, and are not in `web`

    def changes(self) -> Iterator[str]:
        """What was done to it behind the store's back, each as the end of a sentence."""
        if self.web.checksum != self.entry.checksum:
            yield (
                "was changed with Cypher after it was saved, so results that were recorded before "
                "may no longer hold."
            )
        if self.strays:
            strays = counted(self.strays, "node or link", "nodes or links")
            yield f"is used without {strays} that Cypher added. Add such with 'foodweb edit'."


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
    # Asking for returns where there are none costs the embedded engine a scan of all nodes.
    returns = any(slot.name == "kind" for slot in entry.layout["links"])
    found = {
        on: read_rows(tx, name, on, _properties(entry.layout[on]), returns=returns) for on in LABELS
    }
    ours = {on: [row for row in rows if row[0] is not None] for on, rows in found.items()}
    tables = [
        {key: [row[at] for row in ours[on]] for at, key in enumerate(keys, 1)}
        | layout.decode_table(entry.layout[on], [row[1 + len(keys) :] for row in ours[on]])
        for on, keys in KEYS.items()
    ]
    meta = layout.decode_description(entry.layout["web"], ours["web"][0][1:])
    try:
        web = FoodWeb(name, tables[0], tables[1], meta)
        if tx.sealed and web.checksum != entry.checksum:
            raise InvalidWebError("It does not match its checksum.")
    except InvalidWebError as error:
        state = "is damaged" if tx.sealed else "was made invalid with Cypher"
        raise _BrokenError(
            f"The stored web '{name}' {state}. {error}\nDelete it and import it again, or "
            "restore a backup into a new store."
        ) from None
    return Stored(
        entry,
        web,
        {on: [row[0] for row in rows] for on, rows in ours.items()},
        sum(len(found[on]) - len(ours[on]) for on in LABELS),
    )


def read_rows(
    tx: Transaction, name: str, on: Target, properties: Sequence[str], *, returns: bool = False
) -> list[Row]:
    """The row number, keys and `properties` of the nodes, links or web, in the saved order."""
    wanted = [ROW[on], *_KEYS[on], *(f"x.{quoted(property_)}" for property_ in properties)]
    rows = tx.select(HOLDERS[on], wanted, web=name)
    if returns and on == "links":
        rows += tx.select(_RETURNS, wanted, web=name)
    return sorted(rows, key=lambda row: row[0] or 0)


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
    slots: Layout = {}
    inputs: dict[Target, list[Values]] = {}
    for on, labels in LABELS.items():
        slots[on], inputs[on] = layout.encode(web, on, tx.declared(labels[0]))
        for label in labels:
            tx.declare(label, {column.property: column.kind for column in inputs[on]})
    if entry:
        delete_web(tx, web.name)
    return _create_web(tx, web, Entry(web.name, web.checksum, saved_at or now(), slots), inputs)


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


def _properties(slots: Sequence[Slot]) -> list[str]:
    return [slot.property for slot in slots if slot.property]


def _is_stored_exactly(tx: Transaction, web: FoodWeb) -> bool:
    try:
        stored = read_web(tx, web.name)
        return stored.web == web and not stored.strays
    except _BrokenError:
        return False


def _create_web(
    tx: Transaction, web: FoodWeb, entry: Entry, inputs: Mapping[Target, list[Values]]
) -> Stored:
    own = [
        Values("checksum", "text", [web.checksum]),
        Values("node_count", "integer", [web.node_count]),
        Values("link_count", "integer", [web.link_count]),
        Values("saved_at", "text", [entry.saved_at]),
        Values("foodweb_layout", "text", [json.dumps(entry.layout)]),
    ]
    tx.for_rows(
        "CREATE (:Web {foodweb_id: r.name, name: r.name, <properties>})",
        {"name": [web.name]},
        own + inputs["web"],
    )
    ids = [f"{web.name}/{row}" for row in range(web.node_count)]
    _create_nodes(tx, web, ids, inputs["nodes"])
    _create_links(tx, web, ids, inputs["links"])
    _link_taxa(tx, web, ids)
    return Stored(
        entry,
        web,
        {"web": [0], "nodes": range(web.node_count), "links": range(web.link_count)},
    )


def _create_nodes(tx: Transaction, web: FoodWeb, ids: list[str], inputs: list[Values]) -> None:
    own = [
        Values("name", "text", web.names.tolist()),
        Values("foodweb_row", "integer", range(web.node_count)),
    ]
    tx.for_rows(
        f"MATCH {WEB} CREATE (w)-[:HAS]->(:Species {{foodweb_id: r.id, web: $web, <properties>}})",
        {"id": ids},
        own + inputs,
        web=web.name,
    )


def _create_links(tx: Transaction, web: FoodWeb, ids: list[str], inputs: list[Values]) -> None:
    for chosen, pattern in (
        (web.is_feeding, "(c)-[:EATS {<properties>}]->(d)"),
        (~web.is_feeding, "(d)-[:RETURNS_TO {<properties>}]->(c)"),
    ):
        rows = np.flatnonzero(chosen).tolist()
        ends = {"consumer": web.consumer_index, "resource": web.resource_index}
        columns = [Values(c.property, c.kind, [c.values[row] for row in rows]) for c in inputs]
        # Two MATCH clauses: given both patterns in one, the embedded engine scans every node.
        tx.for_rows(
            "MATCH (c:Species {foodweb_id: r.consumer}) MATCH (d:Species {foodweb_id: r.resource}) "
            f"CREATE {pattern}",
            {end: [ids[node] for node in nodes[rows].tolist()] for end, nodes in ends.items()},
            [Values("foodweb_row", "integer", rows), *columns],
        )


def _link_taxa(tx: Transaction, web: FoodWeb, ids: list[str]) -> None:
    taxa = {id_: taxon for id_, taxon in zip(ids, taxon_names(web), strict=True) if taxon}
    tx.for_rows(
        "MERGE (t:Taxon {foodweb_id: r.taxon}) ON CREATE SET t.name = r.taxon",
        {"taxon": sorted(set(taxa.values()))},
    )
    tx.for_rows(
        "MATCH (s:Species {foodweb_id: r.id}) MATCH (t:Taxon {foodweb_id: r.taxon}) "
        "CREATE (s)-[:IS_A]->(t)",
        {"id": list(taxa), "taxon": list(taxa.values())},
    )
