"""Which web was made from which."""

from dataclasses import dataclass
from typing import Any

from graph_schema.columns import as_table
from workbench.store.engine import Table, Transaction
from workbench.store.runs import read_runs
from workbench.store.webs import WEB, existing_entry, find_entry


@dataclass(frozen=True)
class Derivation:
    """A ``DERIVED_FROM`` link, seen from the child."""

    parent: str
    parent_checksum: str
    operation: str
    arguments: str


def derivation_of(tx: Transaction, name: str) -> Derivation | None:
    rows = tx.run(
        f"MATCH {WEB}-[d:DERIVED_FROM]->(p:Web) WHERE p.foodweb_id IS NOT NULL "
        "RETURN p.foodweb_id, p.checksum, d.operation, d.arguments",
        web=name,
    )
    return Derivation(*rows[0]) if rows else None


def children_of(tx: Transaction, name: str) -> list[str]:
    rows = tx.run(
        f"MATCH {WEB}<-[:DERIVED_FROM]-(c:Web) WHERE c.foodweb_id IS NOT NULL RETURN c.foodweb_id",
        web=name,
    )
    return sorted(child for (child,) in rows)


def link_to_parent(tx: Transaction, name: str, derivation: Derivation) -> None:
    """Link a web to its parent if that is stored. A web has one parent, and no loop arises."""
    parent = find_entry(tx, derivation.parent)
    if parent is None or parent.checksum != derivation.parent_checksum:
        return
    if derivation_of(tx, name) is None and name not in _ancestry(tx, parent.name):
        tx.run(
            f"MATCH {WEB} MATCH (p:Web {{foodweb_id: $parent}}) "
            "CREATE (w)-[:DERIVED_FROM {operation: $operation, arguments: $arguments}]->(p)",
            web=name,
            parent=parent.name,
            operation=derivation.operation,
            arguments=derivation.arguments,
        )


def history_tables(tx: Transaction, name: str) -> tuple[dict[str, Table], list[str]]:
    """The tables of `Store.history`, and notices."""
    lineage, notices = [], []
    for web, step in reversed(_ancestry(tx, name).items()):
        # The run that made a web outlives the link to a deleted parent.
        made = None if step else next((run for run in read_runs(tx, web) if run.parent), None)
        if step:
            origin: tuple[Any, ...] = (step.parent, step.operation, step.arguments)
        elif made:
            origin = (made.parent, made.analysis, made.arguments)
            notices.append(
                f"'{web}' was made from '{made.parent}', which has since been deleted or replaced, "
                "or was never stored."
            )
        else:
            origin = (None, None, None)
        lineage.append((web, *origin, _to_the_second(existing_entry(tx, web).saved_at)))
    runs = [
        (run.analysis, _to_the_second(run.at), run.latest, run.version, run.arguments)
        for run in read_runs(tx, name)
    ]
    steps = ((child, derivation_of(tx, child)) for child in children_of(tx, name))
    children = [(child, step.operation, step.arguments) for child, step in steps if step]
    tables = {
        "lineage": as_table(("web", "parent", "operation", "arguments", "saved_at"), lineage),
        "runs": as_table(("analysis", "at", "latest", "version", "arguments"), runs),
        "children": as_table(("web", "operation", "arguments"), children),
    }
    return tables, notices


def _ancestry(tx: Transaction, name: str) -> dict[str, Derivation | None]:
    """The web, its parent and so on, each with its own derivation."""
    ancestry: dict[str, Derivation | None] = {}
    while name not in ancestry:
        step = ancestry[name] = derivation_of(tx, name)
        name = step.parent if step else name
    return ancestry


def _to_the_second(time: str) -> str:
    return f"{time[:19]}Z"
