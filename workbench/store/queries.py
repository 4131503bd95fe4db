"""Run a user's Cypher: check it, give it its parameters, and warn of what differs."""

import warnings
from collections.abc import Mapping
from typing import Any

from graph_schema.errors import ArgumentError, FoodWebWarning, QueryError
from graph_schema.fields import Kind
from graph_schema.graph import LABELS, known_property
from graph_schema.text import listed
from workbench.store.differences import differences
from workbench.store.engine import Engine, Row, Table, Transaction, as_table
from workbench.store.guard import CheckedQuery, checked_query
from workbench.store.tokens import tokenize

_LONGEST_TIMEOUT = 1e6


def run_query(
    engine: Engine,
    cypher: str,
    parameters: Mapping[str, Any],
    *,
    timeout: float,
    write: bool = False,
    warn: bool = True,
) -> Table:
    if not 0 < timeout <= _LONGEST_TIMEOUT:
        raise ArgumentError(f"The timeout is {timeout}. Give seconds, above 0 and up to a million.")
    embedded = engine.dialect == "embedded"
    if write and embedded:
        raise QueryError(
            "--write works on Neo4j only; queries of the embedded store are read-only. Change a "
            "web with 'foodweb edit'."
        )
    query = checked_query(cypher, write=write)
    used = _used_parameters(query, parameters)
    text = query.text
    if embedded:
        text, used = _widened(text, used), {name: _evened(value) for name, value in used.items()}
        if not engine.read_only:
            _declare_known_properties(engine, query)
    rows: list[Row] = []
    try:
        headers, rows = engine.query(text, used, timeout=timeout, write=write)
    except QueryError as error:
        raise QueryError(f"{error}{_advice(str(error)) if embedded else ''}") from None
    finally:
        # Also after a failure, which the difference may explain.
        if embedded and warn:
            for message in differences(query, has_nulls=any(None in row for row in rows)):
                warnings.warn(f"Warning: {message}", FoodWebWarning, stacklevel=3)
    if len(set(headers)) < len(headers):
        raise QueryError("Two columns of the query have the same name. Rename one with AS.")
    return as_table(headers, rows)


def _used_parameters(query: CheckedQuery, given: Mapping[str, Any]) -> dict[str, Any]:
    names = dict.fromkeys(token.name for token in query.tokens if token.kind == "parameter")
    if missing := [name for name in names if name not in given]:
        raise QueryError(
            f"The query needs a value for {listed(f'${name}' for name in missing)}. "
            f"Give it as --param {missing[0]}=VALUE."
        )
    return {name: _plain(given[name], name) for name in names}


def _plain(value: Any, name: str) -> Any:
    """A parameter in the types that both engines take, with the keys of maps in one order."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(value[key], name) for key in sorted(value, key=str)}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [_plain(item, name) for item in value]
    if isinstance(value, str):
        is_usable = value.encode(errors="replace").decode() == value
    elif isinstance(value, int):
        is_usable = -(2**63) <= value < 2**63
    else:
        is_usable = value is None or isinstance(value, float)
    if not is_usable:
        raise ArgumentError(
            f"The parameter '{name}' is {value!a:.60}. Give text, a number that fits 64 bits, "
            "or a list or dict of these."
        )
    return value


def _widened(cypher: str, parameters: Mapping[str, Any]) -> str:
    """Do arithmetic on whole parameters in 64 bits: Ladybug gives each the fewest that hold it."""
    tokens = tokenize(cypher)
    texts = [token.text for token in tokens]
    places = [at for at, token in enumerate(tokens) if token.kind != "space"]
    for number, at in enumerate(places):
        is_whole = tokens[at].kind == "parameter" and type(parameters[tokens[at].name]) is int
        near = {tokens[other].key for other in places[max(number - 1, 0) : number + 2]}
        if is_whole and near & set("+-*/%"):
            texts[at] = f"CAST({texts[at]} AS INT64)"
    return "".join(texts)


def _evened(value: Any) -> Any:
    """The maps of a list with the same keys in the same order: Ladybug reads them by position."""
    if isinstance(value, dict):
        return {key: _evened(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    keys = sorted({key for item in value if isinstance(item, dict) for key in item})
    return [_evened(dict.fromkeys(keys) | v if isinstance(v, dict) else v) for v in value]


def _declare_known_properties(engine: Engine, query: CheckedQuery) -> None:
    """Let ``e.flux_p`` be null, as in Neo4j, and not an error before any web has phosphorus."""
    names = {token.name for at, token in enumerate(query.tokens) if query.is_name(at)}
    wanted: dict[str, dict[str, Kind]] = {}
    for on, (label, *_) in LABELS.items():
        known = {name: known_property(on, name) for name in names}
        wanted[label] = {name: found.kind for name, found in known.items() if found}

    def undeclared(tx: Transaction) -> dict[str, dict[str, Kind]]:
        declared = {label: tx.declared(label) for label, kinds in wanted.items() if kinds}
        return {
            label: {name: kind for name, kind in wanted[label].items() if name not in there}
            for label, there in declared.items()
        }

    def declare(tx: Transaction) -> None:
        for label, kinds in undeclared(tx).items():
            tx.declare(label, kinds)

    if any(engine.read(undeclared).values()):
        engine.write(declare)


def _advice(message: str) -> str:
    if "Cannot find property" in message or ("Table" in message and "not exist" in message):
        return "\n'foodweb schema' lists the labels and properties."
    if "Parser exception" in message or "does not exist" in message:
        return "\nIf this runs in Neo4j: the embedded engine lacks some Cypher; see docs/graph.md."
    return ""
