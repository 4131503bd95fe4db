"""The embedded engine: Ladybug, in one file."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from operator import methodcaller
from pathlib import Path
from typing import Any

import ladybug

from graph_schema import migrations
from graph_schema.errors import QueryError, StoreError
from graph_schema.fields import Kind
from graph_schema.graph import (
    MARKER,
    NODE_LABELS,
    OWN_PROPERTIES,
    RELATIONSHIPS,
    folded,
    quoted,
    usual_properties,
)
from workbench.store.database_file import Columns, open_file
from workbench.store.engine import (
    MAX_QUERY_ROWS,
    Engine,
    Row,
    T,
    Transaction,
    Values,
    stored_version,
    timed_out,
    too_many_rows,
    visible,
)

_TYPES: dict[Kind, str] = {
    "number": "DOUBLE",
    "integer": "INT64",
    "flag": "BOOL",
    "text": "STRING",
}
_KINDS = {name: kind for kind, name in _TYPES.items()}
_ROWS_IN_FETCH = 10_000
_LINKS_IN_BATCH = 25_000
# An empty column costs as much to write as a full one. So the two large tables start with what
# the named queries read, and gain other properties when those are first used.
_FROM_THE_START = {
    "Species": (
        "taxon",
        "biomass",
        "consumption",
        "trophic_level",
        "mineralized_c",
        "mineralized_n",
    ),
    "EATS": ("diet_share", "flux_c"),
}


class _NewColumns(Exception):
    """The work must start again after the statements in `args`, which add empty columns.

    They cannot be part of it: once an ALTER TABLE is rolled back, Ladybug loses the values of the
    next column that is added, or crashes.
    """


class EmbeddedTransaction(Transaction):
    first_index = 1
    sealed = True

    def __init__(self, connection: ladybug.Connection, columns: Columns) -> None:
        self.connection = connection
        self._columns = columns

    def execute(self, cypher: str, parameters: Mapping[str, Any]) -> ladybug.QueryResult:
        # Prepared afresh: that refuses several statements, and Ladybug's cache of plans would
        # reuse the types and field order of an earlier call.
        statement = ladybug.PreparedStatement(self.connection, cypher, dict(parameters))
        if not statement.is_success():
            raise RuntimeError(statement.get_error_message())
        # It keeps the values that it was prepared with; converting them again is slow.
        return self.connection.execute(statement)

    def run(self, cypher: str, /, **parameters: Any) -> list[Row]:
        with self.execute(cypher, parameters) as result:
            return list(result.get_all())

    def declared(self, label: str) -> dict[str, Kind]:
        if label not in self._columns:
            rows = self.run(f"CALL table_info('{label}') RETURN name, type")
            self._columns[label] = {folded(name): _KINDS[type_] for name, type_ in rows}
        return self._columns[label]

    def declare(self, label: str, kinds: Mapping[str, Kind]) -> None:
        declared = self.declared(label)
        for name, kind in kinds.items():
            if declared.get(folded(name), kind) != kind:
                raise StoreError(
                    f"Another web in the store has a column '{name}' that holds values of another "
                    "type. Use a separate store for this web."
                )
        new = [f"{quoted(n)} {_TYPES[kinds[n]]}" for n in kinds if folded(n) not in declared]
        if new:
            raise _NewColumns(*(f"ALTER TABLE {quoted(label)} ADD {column}" for column in new))

    def assign_to_links(
        self, match: str, row: str, columns: Sequence[Values], /, **parameters: Any
    ) -> None:
        # Each link is made anew. After a SET on a link that follows 1,024 nodes with no links,
        # Ladybug's checkpoint moves only the changed column, and so gives links other ends.
        kept = {name: f"x.{quoted(name)}" for name in self.declared("EATS")}
        for start in range(0, len(columns[0].values), _LINKS_IN_BATCH):
            end = start + _LINKS_IN_BATCH
            batch = [replace(column, values=column.values[start:end]) for column in columns]
            values, lists = self._picked(f"{row} - {start}", batch)
            entries = ", ".join(f"{quoted(name)}: {v}" for name, v in (kept | values).items())
            self.run(
                f"{match} AND {row} >= {start} AND {row} < {end} "
                f"CREATE (c)-[:EATS {{{entries}}}]->(r) DELETE x",
                **lists,
                **parameters,
            )

    def _typed(self, expression: str, kind: Kind) -> str:
        return f"CAST({expression} AS {_TYPES[kind]})"


class EmbeddedEngine(Engine):
    dialect = "embedded"

    def __init__(self, path: Path, *, create: bool) -> None:
        self.place = str(path)
        self._file = open_file(path, _initialize if create else None)
        self.read_only = self._file.read_only
        try:
            self.migrate(self.read(self._version))
        except BaseException:
            self.close()
            raise

    def read(self, work: Callable[[Transaction], T], *, steady: bool = False) -> T:
        return self._transact(work, write=False)

    def write(self, work: Callable[[Transaction], T]) -> T:
        if self.read_only:
            raise StoreError(
                f"The store {self.place} is read-only. Copy it to a place where you may write, "
                "or give --no-save."
            )
        with self._file.turn:
            while True:
                try:
                    return self._transact(work, write=True)
                except _NewColumns as needed:
                    self._file.columns.clear()
                    for statement in needed.args:
                        self._transact(methodcaller("run", statement), write=True)

    def query(
        self, cypher: str, parameters: Mapping[str, Any], *, timeout: float, write: bool
    ) -> tuple[list[str], list[Row]]:
        deadline = time.monotonic() + timeout
        try:
            with self._transaction(write=False) as tx:
                tx.connection.set_query_timeout(math.ceil(timeout * 1000))
                with tx.execute(cypher, parameters) as result:
                    if result.get_num_tuples() > MAX_QUERY_ROWS:
                        raise too_many_rows()
                    rows: list[Row] = []
                    while batch := result.get_n(_ROWS_IN_FETCH):
                        rows += map(_plain, batch)
                        if time.monotonic() > deadline:
                            raise timed_out(timeout)
                    return result.get_column_names(), rows
        except RuntimeError as error:
            if str(error) == "Interrupted.":
                raise timed_out(timeout) from None
            raise QueryError(f"The query failed. {error}") from None

    def close(self) -> None:
        self._file.release()

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[EmbeddedTransaction]:
        with self._file.turn, _begun(self._file.database, write=write) as connection:
            yield EmbeddedTransaction(connection, self._file.columns)

    def _transact(self, work: Callable[[Transaction], T], *, write: bool) -> T:
        try:
            with self._transaction(write=write) as tx:
                return work(tx)
        except RuntimeError as error:
            raise StoreError(
                f"The store {self.place} failed, and nothing was changed: {error}"
            ) from error

    def _version(self, tx: Transaction) -> Any:
        if [MARKER] not in tx.run("CALL show_tables() RETURN name"):
            raise StoreError(
                f"{self.place} is another program's database, not a foodweb store. Choose "
                "another file with --store."
            )
        return stored_version(tx)


@contextmanager
def _begun(database: ladybug.Database, *, write: bool) -> Iterator[ladybug.Connection]:
    """A transaction on a connection of its own, whose closing rolls back what is not committed.

    After some errors Ladybug has ended the transaction and would commit each later statement, and
    after others it has not. A connection that is never used again is safe either way.
    """
    with ladybug.Connection(database) as connection:
        connection.execute("BEGIN TRANSACTION" if write else "BEGIN TRANSACTION READ ONLY")
        yield connection
        connection.execute("COMMIT")


def _initialize(database: ladybug.Database) -> None:
    with _begun(database, write=True) as connection:
        tx = EmbeddedTransaction(connection, {})
        for label in (*NODE_LABELS, *RELATIONSHIPS):
            columns = [
                f"{quoted(name)} {_TYPES[known.kind]}"
                for name, known in usual_properties(label).items()
                if name in OWN_PROPERTIES[label] or name in _FROM_THE_START.get(label, (name,))
            ]
            if label in RELATIONSHIPS:
                table, first = "REL", "FROM {} TO {}".format(*RELATIONSHIPS[label])
            else:
                table, first = "NODE", "foodweb_id STRING PRIMARY KEY"
            tx.run(f"CREATE {table} TABLE {quoted(label)} ({', '.join([first, *columns])})")
        tx.run(
            f"CREATE (:{MARKER} {{foodweb_id: 'store', format_version: $version}})",
            version=migrations.FORMAT_VERSION,
        )


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):  # A sum of integers.
        return int(value) if value == value.to_integral_value() else float(value)
    if not isinstance(value, dict):
        return value
    if "_RELS" in value:
        return {"nodes": _plain(value["_NODES"]), "links": _plain(value["_RELS"])}
    if "_LABEL" in value:
        return visible(value)
    return {key: _plain(item) for key, item in value.items()}
