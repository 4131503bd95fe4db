"""From the record to the nodes and links of the graph: the same ones that Neo4j would hold."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from graph_schema import migrations
from graph_schema.columns import values_of
from graph_schema.fields import KEYS
from graph_schema.graph import MARKER, OWN_PROPERTIES, RELATIONSHIPS
from graph_schema.taxa import taxa_of
from graph_schema.web import feeding_in
from workbench.store.backend import Derivation, Run
from workbench.store.cancelling import stop_if_cancelled
from workbench.store.file.graph.plain import Block, Shape, looks_like_a_list
from workbench.store.file.transaction import (
    parse_entry,
    parse_history,
    parse_results,
    parse_table,
)
from workbench.store.layout import Values, at_rows, table_properties, web_properties

# Each web's name, and the body of each of its parts.
Parts = dict[str, dict[str, bytes]]


def graph_blocks(webs: Parts) -> list[Block]:
    """The graph of these webs. Their parts are used up, to spare memory."""
    graph = _Graph({name: number for number, name in enumerate(webs)})
    version = Values("format_version", "integer", [migrations.FORMAT_VERSION])
    graph.add(MARKER, [[0]], [_texts("foodweb_id", ["store"]), version])
    for name in list(webs):
        stop_if_cancelled()
        graph.add_web(name, webs.pop(name))
    return graph.blocks()


def as_lists(block: Block) -> Block:
    columns = {name: (kind, values_of(values)) for name, (kind, values) in block.columns.items()}
    return block._replace(keys=list(map(values_of, block.keys)), columns=columns)


def shape_of(blocks: Sequence[Block]) -> Shape:
    properties: dict[str, dict[str, list[str]]] = {}
    list_like = set()
    for block in blocks:
        held = properties.setdefault(block.label, {})
        for name, (kind, values) in block.columns.items():
            held[name] = sorted({kind, *held.get(name, ())})
            if kind == "text" and any(map(looks_like_a_list, set(values))):
                list_like.add(name)
    return Shape(properties, sorted(list_like))


class _Graph:
    def __init__(self, webs: dict[str, int]) -> None:
        self._webs = webs
        self._groups: dict[tuple[Any, ...], list[list[Any]]] = {}
        self._species = 0
        self._taxa: dict[str, int] = {}
        self._runs: list[tuple[int, Run]] = []
        self._steps: list[tuple[int, Derivation]] = []

    def add(self, label: str, keys: Sequence[Any], columns: Sequence[Values] = ()) -> None:
        if len(keys[0]):
            columns = sorted(columns, key=lambda column: column.property)
            group = (label, *((column.property, column.kind) for column in columns))
            self._groups.setdefault(group, []).append([*keys, *(c.values for c in columns)])

    def add_web(self, name: str, parts: dict[str, bytes]) -> None:
        (entry, overview), number = parse_entry(name, parts["entry"]), self._webs[name]
        nodes, links = (parse_table(parts[table]) for table in KEYS)
        results = {
            on: list(found.values()) for on, found in parse_results(parts["results"]).items()
        }
        own = web_properties(entry, overview.nodes, overview.links, overview.description)
        self.add("Web", [[number]], [_texts("foodweb_id", [name]), *own, *results["web"]])

        rows = np.arange(overview.nodes)
        species = self._species + rows
        self._species += len(rows)
        own = [
            _texts("foodweb_id", [f"{name}/{row}" for row in range(len(rows))]),
            _texts("web", [name] * len(rows)),
            _texts("name", nodes["name"]),
            Values("foodweb_row", "integer", rows),
        ]
        inputs = table_properties(entry.layout["nodes"], nodes)
        self.add("Species", [species], [*own, *inputs, *results["nodes"]])
        self.add("HAS", [np.full(len(rows), number), species])
        taxa = {row: taxon for row, taxon in enumerate(taxa_of(nodes)) if taxon}
        numbers = [self._taxa.setdefault(taxon, len(self._taxa)) for taxon in taxa.values()]
        self.add("IS_A", [species[list(taxa)], np.array(numbers, int)])

        feeds, ends = feeding_in(links), [species[links[end]] for end in KEYS["links"]]
        inputs = table_properties(entry.layout["links"], links)
        for label, rows, keys, columns in (
            ("EATS", np.flatnonzero(feeds), ends, inputs + results["links"]),
            ("RETURNS_TO", np.flatnonzero(~feeds), ends[::-1], inputs),
        ):
            own = [Values("foodweb_row", "integer", rows)]
            self.add(label, [end[rows] for end in keys], own + [at_rows(c, rows) for c in columns])

        runs, step = parse_history(parts["history"])
        self._runs += [(number, run) for run in runs]
        if step and step.parent in self._webs:
            self._steps.append((number, step))

    def blocks(self) -> list[Block]:
        """Nodes first."""
        taxa = list(self._taxa)
        self.add("Taxon", [range(len(taxa))], [_texts("foodweb_id", taxa), _texts("name", taxa)])
        webs, runs = [web for web, _ in self._runs], [run for _, run in self._runs]
        key = _texts("foodweb_id", [run.foodweb_id for run in runs])
        self.add("Run", [range(len(runs))], [key, *_fields("Run", runs)])
        self.add("OF", [range(len(runs)), webs])
        steps = [step for _, step in self._steps]
        ends = [[web for web, _ in self._steps], [self._webs[step.parent] for step in steps]]
        self.add("DERIVED_FROM", ends, _fields("DERIVED_FROM", steps))
        groups = sorted(self._groups, key=lambda group: group[0] in RELATIONSHIPS)
        return [self._block(group[0], group[1:], self._groups.pop(group)) for group in groups]

    def _block(self, label: str, kinds: Sequence[Any], pieces: list[list[Any]]) -> Block:
        columns = list(zip(*pieces, strict=True))
        ends = RELATIONSHIPS.get(label, ())
        keys = [np.concatenate(columns.pop(0)) for _ in ends or [label]]
        joined = {n: (kind, _joined(kind, c)) for (n, kind), c in zip(kinds, columns, strict=True)}
        return Block(label, ends, keys, {n: c for n, c in joined.items() if c[1] is not None})


def _joined(kind: str, pieces: Sequence[Any]) -> Any:
    """One array or list; None if every value is missing."""
    if kind == "number":
        numbers = np.concatenate([np.asarray(piece, float) for piece in pieces])
        return None if np.isnan(numbers).all() else numbers
    if kind != "text" and all(isinstance(piece, np.ndarray) for piece in pieces):
        return np.concatenate(pieces)
    values = list(
        chain.from_iterable(p.tolist() if isinstance(p, np.ndarray) else p for p in pieces)
    )
    return values if any(value is not None for value in values) else None


def _texts(name: str, values: Any) -> Values:
    return Values(name, "text", values)


def _fields(label: str, records: Sequence[Any]) -> list[Values]:
    return [
        Values(name, known.kind, [getattr(record, name) for record in records])
        for name, known in OWN_PROPERTIES[label].items()
    ]
