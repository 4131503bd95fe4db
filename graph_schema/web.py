"""`FoodWeb`: an immutable table of nodes and table of links."""

from __future__ import annotations

import copy
import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from graph_schema.columns import (
    EXACT_IN_FLOAT,
    Column,
    Columns,
    Flags,
    Floats,
    Indices,
    frozen,
    kind_of,
    tidy_key,
    values_of,
)
from graph_schema.description import PROVENANCE_KEYS, checked_meta, checked_name
from graph_schema.errors import InvalidWebError, UnknownNameError
from graph_schema.fields import KEYS, Table, elements_of, known_fields
from graph_schema.text import counted, listed, unknown_name
from graph_schema.validation import (
    LINK_KINDS,
    Origin,
    checked_table,
    checked_values,
    link_ends,
    node_positions,
)

if TYPE_CHECKING:
    import pandas as pd

_NESTING = frozenset({list, dict})


class FoodWeb:
    """A food web: who eats whom, and what is known of each node and link.

    A web is checked when it is made and never changes; edits return a new one.

    Parameters
    ----------
    name
        The name that it is stored under.
    nodes
        A DataFrame, a dict of columns or a list of dicts, with a ``name`` column. If None, the
        nodes are those named in `links`.
    links
        The same, with ``consumer`` and ``resource`` columns.
    meta
        The description: ``citation``, ``biomass_unit``, ``preferences`` and so on.
    origins
        For readers of files: where the nodes and links came from, to be named in errors.

    Examples
    --------
    >>> FoodWeb("pond", links={"consumer": ["Snail"], "resource": ["Algae"]})
    <FoodWeb 'pond': 2 nodes, 1 link>
    """

    def __init__(
        self,
        name: str,
        nodes: Any = None,
        links: Any = None,
        meta: Mapping[str, Any] | None = None,
        *,
        origins: tuple[Origin, Origin] | None = None,
    ) -> None:
        self._name = checked_name(name)
        self._meta = checked_meta(meta, f"Web '{self._name}'")
        of_nodes, of_links = origins or (self._origin("nodes"), self._origin("links"))
        links = {} if links is None else links
        if nodes is None:
            links = checked_table("links", links, of_links)
            pairs = zip(links["consumer"], links["resource"], strict=True)
            nodes = {"name": list(dict.fromkeys(end for pair in pairs for end in pair))}
        self._nodes = checked_table("nodes", nodes, of_nodes)
        self._elements = elements_of(self._nodes)
        self._links = checked_table("links", links, of_links, self._elements, self._nodes["name"])
        self._positions = node_positions(self._nodes, of_nodes)
        self._consumers, self._resources = link_ends(
            self._links, self._positions, of_links, of_nodes.label
        )

    @property
    def name(self) -> str:
        """The name that it is stored under."""
        return self._name

    @property
    def meta(self) -> dict[str, Any]:
        """A copy of the description."""
        is_flat = _NESTING.isdisjoint(map(type, self._meta.values()))
        return dict(self._meta) if is_flat else copy.deepcopy(self._meta)

    @property
    def nodes(self) -> pd.DataFrame:
        """A copy of the nodes."""
        return data_frame(self._nodes)

    @property
    def links(self) -> pd.DataFrame:
        """A copy of the links."""
        return data_frame(self._links)

    @property
    def names(self) -> Column:
        """The nodes' names, in order."""
        return self._nodes["name"]

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self._positions)

    @property
    def link_count(self) -> int:
        """The number of links, returns to non-living pools included."""
        return len(self._consumers)

    @property
    def elements(self) -> tuple[str, ...]:
        """The elements other than carbon: one for each ``c_to_<e>`` column."""
        return self._elements

    @property
    def biomass_weighted(self) -> bool:
        """Whether a preference is multiplied by the resource's biomass to give the diet."""
        return bool(self._meta["preferences"] == "biomass-weighted")

    @property
    def consumer_index(self) -> Indices:
        """For each link, the row of its consumer among the nodes."""
        return self._consumers

    @property
    def resource_index(self) -> Indices:
        """For each link, the row of its resource among the nodes."""
        return self._resources

    @property
    def is_feeding(self) -> Flags:
        """For each link, whether it is feeding and not a return to a non-living pool."""
        return feeding_in(self._links)

    def columns(self, table: Table) -> Columns:
        """The read-only arrays of ``"nodes"`` or ``"links"``, by column name."""
        if table not in KEYS:
            raise unknown_name("table", table, KEYS, f"web '{self._name}'")
        return MappingProxyType(self._nodes if table == "nodes" else self._links)

    def numbers(self, table: Table, column: str, default: float = np.nan) -> Floats:
        """A new array of a column's numbers, with `default` where it or a value is missing."""
        values = self.columns(table).get(column)
        if values is None:
            return np.full(self.node_count if table == "nodes" else self.link_count, default, float)
        if values.dtype.kind == "O":
            if words := [word for word in values if word is not None]:
                raise InvalidWebError(
                    f"{self._origin(table).label}: '{column}' holds text such as "
                    f"{listed(words[:3])}, and numbers are needed. Correct or rename the column."
                )
            return np.full(len(values), default, float)
        return np.where(np.isnan(values), float(default), values)

    def flags(self, column: str) -> Flags:
        """A yes-or-no column of the nodes; no everywhere if it is missing."""
        values = self._nodes.get(column)
        return np.zeros(self.node_count, dtype=bool) if values is None else values

    def position(self, name: str) -> int:
        """The row of a node. An unknown name is an error that suggests the nearest."""
        key = tidy_key(str(name))
        if key not in self._positions:
            raise unknown_name("node", key, self._positions, f"web '{self._name}'")
        return self._positions[key]

    def positions(self, names: str | Iterable[str]) -> Indices:
        """The rows of one node or several."""
        names = [names] if isinstance(names, str) else names
        return np.array([self.position(name) for name in names], dtype=np.intp)

    def link_position(self, consumer: str, resource: str) -> int:
        """The row of a link."""
        eats = self._consumers == self.position(consumer)
        rows = np.flatnonzero(eats & (self._resources == self.position(resource)))
        if not len(rows):
            diet = listed(self._links["resource"][eats]) or "nothing"
            raise UnknownNameError(
                f"'{consumer}' does not eat '{resource}' in web '{self._name}'; it eats {diet}. "
                "Name the consumer first, then the resource."
            )
        return int(rows[0])

    def with_values(
        self,
        *,
        name: str | None = None,
        nodes: Mapping[str, Any] | None = None,
        links: Mapping[str, Any] | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> FoodWeb:
        """A web with the same rows and some columns or keys replaced; None drops one."""
        name = self._name if name is None else checked_name(name)
        description = self._meta | dict(meta or {})
        changes: dict[Table, Mapping[str, Any]] = {
            "nodes": {} if nodes is None else dict(nodes),
            "links": {} if links is None else dict(links),
        }
        if not all(self._needs_no_other_check(table, changes[table]) for table in changes):
            tables = [
                {k: v for k, v in {**self.columns(table), **changed}.items() if v is not None}
                for table, changed in changes.items()
            ]
            return FoodWeb(name, tables[0], tables[1], description)
        web = object.__new__(type(self))  # copy.copy would freeze every array again.
        web.__dict__.update(self.__dict__, _name=name)
        web.__dict__.pop("checksum", None)
        web._meta = checked_meta(description, f"Web '{name}'") if meta else self._meta
        web._nodes, web._links = (
            {**self.columns(table)}
            | checked_values(table, self.columns(table), new, web._origin(table), self._elements)
            for table, new in changes.items()
        )
        return web

    def with_flows(
        self,
        consumers: Indices,
        resources: Indices,
        links: Mapping[str, Floats],
        nodes: Mapping[str, Floats | None],
        *,
        name: str,
    ) -> FoodWeb:
        """A web with the links between these rows of the nodes, and new columns of numbers.

        A link into detritus is a return. One that the web had keeps its other values. None drops
        a column of the nodes. It checks no names again, and so is quick enough for each draw.
        """
        size = self.node_count
        ends = [frozen(np.arange(size)[rows]) for rows in (consumers, resources)]
        pairs = ends[0] * size + ends[1]
        if not np.diff(np.sort(pairs)).all():
            raise InvalidWebError(f"Web '{name}' would have a link twice. Give each pair once.")
        kinds = np.array(LINK_KINDS, dtype=object)[self.flags("is_detritus")[ends[0]].astype(int)]
        words = {"consumer": self.names[ends[0]], "resource": self.names[ends[1]], "kind": kinds}
        given: dict[str, Any] = dict(links)
        if others := [key for key in self._links if key not in words and key not in links]:
            rows = enumerate((self._consumers * size + self._resources).tolist())
            row_of = {pair: row for row, pair in rows}
            for key in others:
                values = [*values_of(self._links[key]), None]
                given[key] = [values[row_of.get(pair, -1)] for pair in pairs.tolist()]
        web = self.with_values(name=name)
        web._consumers, web._resources = ends
        web._links = {key: frozen(values) for key, values in words.items()}
        web._links |= checked_values("links", words, given, web._origin("links"), self._elements)
        new = {key: np.reshape(v, size) for key, v in nodes.items() if v is not None}
        web._nodes = {k: v for k, v in self._nodes.items() if k in new or k not in nodes}
        web._nodes |= checked_values(
            "nodes", self._nodes, new, web._origin("nodes"), self._elements
        )
        return web

    def part(
        self,
        node_rows: Indices,
        link_rows: Indices,
        nodes: Mapping[str, Any],
        links: Mapping[str, Any],
        *,
        name: str,
    ) -> FoodWeb:
        """A web of these rows, in rising order, with some columns other than names replaced.

        It checks no names again, and so is quick enough for each of thousands of sites.
        """
        place = np.full(self.node_count, -1)
        place[node_rows] = np.arange(len(node_rows))
        web = self.with_values(name=name)
        web._consumers = frozen(place[self._consumers[link_rows]])
        web._resources = frozen(place[self._resources[link_rows]])
        is_rising = all((np.diff(rows) > 0).all() for rows in (node_rows, link_rows))
        if not is_rising or min(web._consumers.min(initial=0), web._resources.min(initial=0)) < 0:
            raise InvalidWebError(f"Web '{name}' needs rising rows, and both ends of each link.")
        web._elements = elements_of({**self._nodes, **nodes})
        tables: dict[Table, Any] = {"nodes": (node_rows, nodes), "links": (link_rows, links)}
        for table, (rows, new) in tables.items():
            kept = {key: frozen(values[rows]) for key, values in self.columns(table).items()}
            tables[table] = kept | checked_values(
                table, kept, new, web._origin(table), web._elements
            )
        web._nodes, web._links = tables.values()
        web._positions = node_positions(web._nodes, web._origin("nodes"))
        return web

    @cached_property
    def checksum(self) -> str:
        """A SHA-256 of the content: not of the name, the order or the file it came from."""
        content: list[Any] = [self._own_meta()]
        by_name = np.argsort(self.names)
        rank = np.argsort(by_name)
        by_ends = np.argsort(rank[self._consumers] * len(rank) + rank[self._resources])
        for columns, order in ((self._nodes, by_name), (self._links, by_ends)):
            content.append({name: _comparable(values[order]) for name, values in columns.items()})
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        """Equal in name, description, values and the order of rows, whatever file it is from."""
        if not isinstance(other, FoodWeb):
            return NotImplemented
        return self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash((self._name, self.checksum))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and tidy_key(name) in self._positions

    def __repr__(self) -> str:
        size = f"{counted(self.node_count, 'node')}, {counted(self.link_count, 'link')}"
        return f"<FoodWeb '{self._name}': {size}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come back from a pickle writable.
        self.__dict__.update(state)
        for array in (*self._nodes.values(), *self._links.values()):
            frozen(array)
        frozen(self._consumers)
        frozen(self._resources)

    def _origin(self, table: Table) -> Origin:
        return Origin(f"the {table} of web '{self._name}'")

    def _needs_no_other_check(self, table: Table, changed: Mapping[str, Any]) -> bool:
        """Whether these are whole arrays of known numbers that bring no new element."""
        fields = known_fields(table, self._elements)
        rows = self.node_count if table == "nodes" else self.link_count
        return all(
            name in fields
            and fields[name].kind == "number"
            and (name in self._nodes or not name.startswith("c_to_"))
            and isinstance(values, np.ndarray)
            and values.shape == (rows,)
            for name, values in changed.items()
        )

    def _own_meta(self) -> dict[str, Any]:
        return {key: value for key, value in self._meta.items() if key not in PROVENANCE_KEYS}

    def _identity(self) -> list[Any]:
        tables = [
            {name: (kind_of(values), values_of(values)) for name, values in columns.items()}
            for columns in (self._nodes, self._links)
        ]
        return [self._name, self._own_meta(), *tables]


def feeding_in(links: Mapping[str, Any]) -> Flags:
    """`FoodWeb.is_feeding`, from the columns of the links alone."""
    if "kind" not in links:
        return np.ones(len(links["consumer"]), dtype=bool)
    return np.asarray(np.asarray(links["kind"], object) != "return", dtype=bool)


def data_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """A DataFrame that shares no memory with `columns`."""
    import pandas as pd  # Slow to import, and most commands never need it.

    return pd.DataFrame(dict(columns), copy=True)


def _comparable(values: Column) -> list[Any]:
    """Values such that 2 and 2.0, or 0.0 and -0.0, are written alike."""
    exact = kind_of(values) == "integer" and bool((np.abs(values) <= EXACT_IN_FLOAT).all())
    return values_of(values + 0.0 if exact or kind_of(values) == "number" else values)
