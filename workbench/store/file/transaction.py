"""Webs, results, runs and lineage as the rows of the file.

======== ==========================================================================================
entry    JSON: the checksum, the time of saving, the sizes, the layout and the description
nodes    the packed columns
links    the packed columns, with the rows of the two nodes in place of their names
results  the packed columns that were written back, each named ``<table>.<property>``
history  JSON: the runs, and the link to the parent
======== ==========================================================================================
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from graph_schema.columns import Flags, as_column, kind_of, values_of
from graph_schema.fields import KEYS
from graph_schema.graph import LABELS
from graph_schema.outputs import Target
from graph_schema.taxa import taxa_of
from graph_schema.web import FoodWeb, feeding_in
from workbench.store.backend import (
    BrokenWebError,
    Derivation,
    Entry,
    Overview,
    Row,
    Run,
    Stored,
    Topology,
    Transaction,
)
from workbench.store.file.packing import packed, packed_json, unpacked
from workbench.store.file.records import Records
from workbench.store.layout import Values, is_empty, parse_layout, table_properties

Columns = dict[str, Any]


class FileTransaction(Transaction):
    def __init__(self, records: Records) -> None:
        self.records = records

    def names(self, prefix: str = "") -> list[str]:
        return self.records.names(prefix)

    def checksums(self) -> dict[str, str]:
        return {name: json.loads(body)["checksum"] for name, body in self.records.every("entry")}

    def entry(self, name: str) -> Entry | None:
        body = self.records.find(name, "entry")
        return None if body is None else parse_entry(name, body)[0]

    def read_web(self, entry: Entry) -> Stored:
        nodes, links = (parse_table(self.records.get(entry.name, table)) for table in KEYS)
        links |= {end: nodes["name"][links[end]] for end in KEYS["links"]}
        description = json.loads(self.records.get(entry.name, "entry"))["description"]
        web = FoodWeb(entry.name, nodes, links, description)
        vars(web)["checksum"] = entry.checksum  # The digests vouch for it, and it is slow to find.
        return Stored(entry, web)

    def read_analysed(self, entry: Entry, web: FoodWeb) -> Stored:
        nodes, links = (_plain_table(self.records.get(entry.name, table)) for table in KEYS)
        is_in_order = (
            nodes["name"] == web.names.tolist()
            and np.array_equal(links["consumer"], web.consumer_index)
            and np.array_equal(links["resource"], web.resource_index)
        )
        is_same = is_in_order and web.checksum == entry.checksum
        return Stored(entry, web) if is_same else self.read_web(entry)

    def amend_web(self, web: FoodWeb, old: Entry, entry: Entry) -> None:
        noted = {
            "checksum": entry.checksum,
            "saved_at": entry.saved_at,
            "nodes": web.node_count,
            "links": web.link_count,
            "layout": entry.layout,
            "description": web.meta,
        }
        self.records.put(web.name, "entry", packed_json(noted))

    def create_web(self, web: FoodWeb, entry: Entry) -> None:
        ends = {"consumer": web.consumer_index, "resource": web.resource_index}
        self.amend_web(web, entry, entry)
        self._put_history(web.name, [], None)
        for part, table in (
            ("nodes", web.columns("nodes")),
            ("links", {**web.columns("links")} | ends),
        ):
            columns = (Values(name, kind_of(column), column) for name, column in table.items())
            self.records.put(web.name, part, packed(columns))
        self.records.put(web.name, "results", packed([]))

    def delete_web(self, name: str) -> None:
        for child in self.children(name):
            with suppress(BrokenWebError):  # Or one damaged web would keep another from going.
                self._put_history(child, self.runs(child), None)
        self.records.delete(name)

    def read_results(self, stored: Stored, on: Target, names: Sequence[str]) -> list[Sequence[Any]]:
        found = parse_results(self.records.get(stored.entry.name, "results"))[on]
        web = stored.web
        rows = {"web": 1, "nodes": web.node_count, "links": web.link_count}[on]
        return [found[name].values if name in found else [None] * rows for name in names]

    def write_results(self, stored: Stored, columns: Mapping[Target, Sequence[Values]]) -> None:
        results = parse_results(self.records.get(stored.entry.name, "results"))
        for on, written in columns.items():
            results[on] |= {column.property: column for column in written}
        feeding = stored.web.is_feeding
        kept = [
            column._replace(property=f"{on}.{name}")
            for on, table in results.items()
            for name, whole in table.items()
            # A return to a non-living pool has no results.
            if not is_empty(column := _only(whole, feeding) if on == "links" else whole)
        ]
        self.records.put(stored.entry.name, "results", packed(kept))

    def runs(self, name: str) -> list[Run]:
        return parse_history(self.records.get(name, "history"))[0]

    def add_run(self, name: str, run: Run, outdated: Sequence[Run]) -> None:
        runs, derivation = parse_history(self.records.get(name, "history"))
        runs = [replace(other, latest=False) if other in outdated else other for other in runs]
        self._put_history(name, [*runs, run], derivation)

    def derivation(self, name: str) -> Derivation | None:
        return parse_history(self.records.get(name, "history"))[1]

    def children(self, name: str) -> list[str]:
        return self.records.children(name)

    def link_to_parent(self, name: str, derivation: Derivation) -> None:
        self._put_history(name, self.runs(name), derivation)

    def overviews(self) -> dict[str, Overview]:
        return {name: parse_entry(name, body)[1] for name, body in self.records.every("entry")}

    def web_results(self) -> dict[str, dict[str, Any]]:
        found = ((name, parse_results(body)["web"]) for name, body in self.records.every("results"))
        return {
            name: {key: values_of(column.values)[0] for key, column in results.items()}
            for name, results in found
        }

    def parents(self) -> dict[str, str]:
        steps = ((name, parse_history(body)[1]) for name, body in self.records.every("history"))
        return {name: step.parent for name, step in steps if step}

    def latest_runs(self, analysis: str | None = None) -> list[tuple[str, Run]]:
        return [
            (name, run)
            for name, body in self.records.every("history")
            for run in parse_history(body)[0]
            if run.latest and analysis in (None, run.analysis)
        ]

    def webs_with_node(self, text: str) -> set[str]:
        found, text = set(), text.lower()
        for web, body in self.records.every("nodes"):
            nodes = _plain_table(body)
            if any(text in n.lower() for n in (*nodes["name"], *nodes.get("taxon", ())) if n):
                found.add(web)
        return found

    def topologies(self, names: Sequence[str]) -> list[Topology]:
        topologies = []
        for web in sorted(names):
            if (body := self.records.find(web, "nodes")) is not None:
                nodes, links = _plain_table(body), _plain_table(self.records.get(web, "links"))
                pairs = links["consumer"] * len(nodes["name"]) + links["resource"]
                ends = np.divmod(np.sort(pairs[feeding_in(links)]), len(nodes["name"]))
                topologies.append(Topology(web, nodes["name"], taxa_of(nodes), *ends))
        return topologies

    def taxon_values(self, taxa: Sequence[str], columns: Sequence[str]) -> list[Row]:
        wanted = set(taxa)
        rows: list[Row] = []
        for web, body in self.records.every("nodes"):
            its_taxa = taxa_of(_plain_table(body))
            if wanted.isdisjoint(its_taxa):
                continue
            nodes, layout = (
                parse_table(body),
                parse_entry(web, self.records.get(web, "entry"))[1].layout,
            )
            slots = [slot for slot in layout["nodes"] if slot.name in columns and slot.property]
            held = zip(slots, table_properties(slots, nodes), strict=True)
            values = {slot.name: values_of(column.values) for slot, column in held}
            rows += [
                [web, name, taxon, *(values[c][row] if c in values else None for c in columns)]
                for row, (name, taxon) in enumerate(zip(nodes["name"], its_taxa, strict=True))
                if taxon in wanted
            ]
        return rows

    def _put_history(self, name: str, runs: Sequence[Run], step: Derivation | None) -> None:
        history = {"runs": list(map(vars, runs)), "derived_from": step and vars(step)}
        self.records.put(name, "history", packed_json(history), step.parent if step else None)


def parse_entry(name: str, body: bytes) -> tuple[Entry, Overview]:
    noted = json.loads(body)
    layout = parse_layout(noted["layout"])
    return (
        Entry(name, noted["checksum"], noted["saved_at"], layout),
        Overview(noted["nodes"], noted["links"], noted["description"], layout),
    )


def parse_table(body: bytes) -> Columns:
    return {
        name: as_column(values, kind) if isinstance(values, list) else values
        for name, kind, values in unpacked(body)
    }


def parse_results(body: bytes) -> dict[Target, dict[str, Values]]:
    results: dict[Any, dict[str, Values]] = {on: {} for on in LABELS}
    for column in unpacked(body):
        on, _, name = column.property.partition(".")
        results[on][name] = column._replace(property=name)
    return results


def parse_history(body: bytes) -> tuple[list[Run], Derivation | None]:
    history = json.loads(body)
    step = history["derived_from"]
    return [Run(**run) for run in history["runs"]], step and Derivation(**step)


def _plain_table(body: bytes) -> Columns:
    return {column.property: column.values for column in unpacked(body)}


def _only(column: Values, chosen: Flags) -> Values:
    """The column with nothing in the other rows."""
    if chosen.all():
        return column
    if column.kind == "number":
        return column._replace(values=np.where(chosen, np.array(column.values, float), np.nan))
    pairs = zip(values_of(column.values), chosen, strict=True)
    return column._replace(values=[value if keep else None for value, keep in pairs])
