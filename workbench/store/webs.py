"""Finding, reading and saving one web."""

import dataclasses
from datetime import UTC, datetime

from graph_schema.description import COMPUTED_KEY
from graph_schema.errors import NameTakenError, UnknownNameError
from graph_schema.text import suggestion
from graph_schema.web import FoodWeb
from workbench.store.backend import BrokenWebError, Entry, Stored, Transaction
from workbench.store.layout import layout_of, with_record
from workbench.store.results import write_comparable


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def find_entry(tx: Transaction, name: str) -> Entry | None:
    # No web has such a name, and an engine may choke on it.
    return tx.entry(name) if name.replace("\xa0", " ").isprintable() else None


def existing_entry(tx: Transaction, name: str) -> Entry:
    if entry := find_entry(tx, name):
        return entry
    names = tx.names()
    advice = suggestion(name, names) if names else "It is empty; add webs with 'foodweb import'."
    raise UnknownNameError(f"There is no web '{name}' in the store. {advice}")


def is_stored(tx: Transaction, name: str) -> bool:
    """Whether the name is taken, even by a web that is damaged."""
    try:
        return find_entry(tx, name) is not None
    except BrokenWebError:
        return True


def read_web(tx: Transaction, name: str) -> Stored:
    return tx.read_web(existing_entry(tx, name))


def save_web(
    tx: Transaction, web: FoodWeb, *, replace: bool, saved_at: str | None = None
) -> Stored | None:
    """Store a web, unless the same one is there."""
    try:
        entry = tx.entry(web.name)
        if entry and entry.checksum != web.checksum and not replace:
            raise NameTakenError(
                f"A different web is already stored as '{web.name}'. Choose another name, or give "
                "--replace (replace=True in Python) to replace it and its results."
            )
        if entry and entry.checksum == web.checksum and _serves_for(tx, entry, web, replace):
            return None
        is_taken = entry is not None
    except BrokenWebError:
        if not replace:
            raise
        is_taken = True
    if is_taken:
        tx.delete_web(web.name)
    return create_web(tx, web, Entry(web.name, web.checksum, saved_at or now(), layout_of(web)))


def create_web(tx: Transaction, web: FoodWeb, entry: Entry) -> Stored:
    """Store a web under a name that is free."""
    tx.create_web(web, entry)
    write_comparable(tx, stored := Stored(entry, web))
    return stored


def _serves_for(tx: Transaction, entry: Entry, web: FoodWeb, exactly: bool) -> bool:
    """Whether a stored web of the same checksum can stay. It then takes the new one's record.

    The same values may come with another record of which of them were computed.
    """
    record = web.meta.get(COMPUTED_KEY)
    if record is None and not exactly:
        return True
    here = tx.read_web(entry)
    if exactly and (here.web != web or here.strays):
        return False
    if here.web.meta.get(COMPUTED_KEY) != record:
        layout = with_record(entry.layout, record is not None)
        renewed = here.web.with_values(meta={COMPUTED_KEY: record})
        tx.amend_web(renewed, entry, dataclasses.replace(entry, layout=layout))
    return True
