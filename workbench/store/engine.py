"""What the store asks of a graph engine. All Cypher above this line is the same on both."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from graph_schema import migrations
from graph_schema.errors import LimitError, QueryError
from graph_schema.fields import Kind
from graph_schema.graph import INTERNAL, MARKER, quoted

T = TypeVar("T")
Row = Sequence[Any]
Table = dict[str, list[Any]]
Dialect = Literal["embedded", "neo4j"]

MAX_QUERY_ROWS = 5_000_000
_CELLS_IN_BATCH = 20_000


@dataclass(frozen=True)
class Values:
    """One property's values, a row each. None is missing."""

    property: str
    kind: Kind
    values: Sequence[Any]


class Transaction(ABC):
    """Statements that take effect together or not at all."""

    first_index = 0  # of a list in Cypher
    sealed = False  # whether only foodweb can change the graph

    @abstractmethod
    def run(self, cypher: str, /, **parameters: Any) -> list[Row]:
        """The rows that a statement returns."""

    @abstractmethod
    def declared(self, label: str) -> dict[str, Kind]:
        """The types that the engine has fixed for a label's properties, by `folded` name."""

    @abstractmethod
    def declare(self, label: str, kinds: Mapping[str, Kind]) -> None:
        """Make these properties usable. Call it before writing: it may start the work again."""

    def select(self, match: str, expressions: Sequence[str], /, **parameters: Any) -> list[Row]:
        """The values of `expressions` for each match, in no order."""
        return self.run(f"{match} RETURN {', '.join(expressions)}", **parameters)

    def for_rows(
        self,
        cypher: str,
        keys: Mapping[str, Sequence[Any]],
        columns: Sequence[Values] = (),
        /,
        **parameters: Any,
    ) -> None:
        """Run a statement for each row ``r`` of a table, in batches.

        `keys` become fields of ``r``. In `cypher`, ``<properties>`` stands for the `columns` as the
        entries of a map.
        """
        cells = [
            f"{quoted(column.property)}: {self._typed(f'r.v{number}', column.kind)}"
            for number, column in enumerate(columns)
        ]
        cypher = cypher.replace("<properties>", ", ".join(cells))
        table = dict(keys) | {f"v{number}": column.values for number, column in enumerate(columns)}
        size = _CELLS_IN_BATCH // len(table)
        for start in range(0, len(next(iter(table.values()))), size):
            batch = {field: list(values[start : start + size]) for field, values in table.items()}
            opening, data = self._unwound(batch)
            self.run(f"{opening} {cypher}", **data, **parameters)

    def assign(self, match: str, row: str, columns: Sequence[Values], /, **parameters: Any) -> None:
        """Give each matched ``x`` the values of `columns` at the position `row`, counted from 0."""
        size = max(1, _CELLS_IN_BATCH // max(1, len(columns[0].values)))
        for start in range(0, len(columns), size):
            values, lists = self._picked(row, columns[start : start + size])
            assignments = ", ".join(f"x.{quoted(name)} = {value}" for name, value in values.items())
            self.run(f"{match} SET {assignments}", **lists, **parameters)

    def assign_to_links(
        self, match: str, row: str, columns: Sequence[Values], /, **parameters: Any
    ) -> None:
        """As `assign`, for a match of ``(c)-[x:EATS]->(r)`` that ends with a WHERE clause."""
        self.assign(match, row, columns, **parameters)

    def _picked(self, row: str, columns: Sequence[Values]) -> tuple[dict[str, str], Table]:
        """The expression for each property's value at `row`, and the lists that these read."""
        values, lists = {}, {}
        for number, column in enumerate(columns):
            value = "NULL"  # The embedded engine fails on a list of nothing but nulls.
            if any(item is not None for item in column.values):
                lists[f"v{number}"] = list(column.values)
                value = f"$v{number}[{row} + {self.first_index}]"
            values[column.property] = self._typed(value, column.kind)
        return values, lists

    def _typed(self, expression: str, kind: Kind) -> str:
        """An expression that has this type even if it is null in every row."""
        return expression

    def _unwound(self, table: Table) -> tuple[str, dict[str, Any]]:
        """The clauses that make ``r`` each row of a table in turn, and their parameters."""
        # The embedded engine reads fields by position, so every row has them in one order.
        rows = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        return "UNWIND $rows AS r", {"rows": rows}


class Engine(ABC):
    """A connection to one store."""

    dialect: Dialect
    place: str  # for messages; it never holds a password
    read_only = False  # if that is known before trying

    @abstractmethod
    def read(self, work: Callable[[Transaction], T], *, steady: bool = False) -> T:
        """Do `work`, which changes nothing. If `steady`, no writer commits in the meantime."""

    @abstractmethod
    def write(self, work: Callable[[Transaction], T]) -> T:
        """Do `work` as the only writer. It may be called again if it was rolled back."""

    @abstractmethod
    def query(
        self, cypher: str, parameters: Mapping[str, Any], *, timeout: float, write: bool
    ) -> tuple[list[str], list[Row]]:
        """The headers and rows of a user's query, as plain Python values."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the store."""

    def migrate(self, found: object) -> None:
        """Bring a store of format version `found` up to date, or refuse it."""
        for version, step in migrations.pending_migrations(found, f"The store {self.place}"):

            def apply(tx: Transaction, version: int = version, step: Any = step) -> None:
                if stored_version(tx) == version - 1:  # unless another process has done it
                    for statement in getattr(step, self.dialect):
                        tx.run(statement)
                    tx.run(f"MATCH (m:{MARKER}) SET m.format_version = $version", version=version)

            self.write(apply)


def stored_version(tx: Transaction) -> Any:
    """The format version, or None in a database that holds no store."""
    rows = tx.run(f"MATCH (m:{MARKER}) RETURN m.format_version")
    return rows[0][0] if rows else None


def visible(properties: Mapping[str, Any]) -> dict[str, Any]:
    """A node's or link's properties as a query shows them: sorted, with no nulls or bookkeeping."""
    return {
        name: value
        for name, value in sorted(properties.items())
        if value is not None and not name.startswith((INTERNAL, "_"))
    }


def timed_out(timeout: float) -> QueryError:
    return QueryError(
        f"The query timed out after {timeout:g} s. Narrow it, bound its paths (*1..4), or allow "
        "more time with --timeout."
    )


def too_many_rows() -> LimitError:
    return LimitError(f"The query returns more than {MAX_QUERY_ROWS:,} rows. Add a LIMIT.")
