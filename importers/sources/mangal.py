"""``mangal:ID``: every record of one network, from version 2 of the Mangal API."""

import contextlib
import itertools
import json
import re
from pathlib import Path
from typing import Any

from graph_schema.errors import ArgumentError, LimitError, ReadError
from graph_schema.validation import MAX_LINKS
from importers.sources.download import NotFoundError, Reply, fetch
from importers.sources.settings import Settings

# Unsorted pages overlap, and then some records never arrive. Should sorted ones do so too,
# another order or page size brings other records.
_PAGINGS = (("id", 1000), ("-id", 1000), ("id", 100))


def download_network(network_id: str, folder: Path, settings: Settings) -> Path:
    """Save a network's records as one JSON file. If any fails to arrive, that is an error."""
    if not re.fullmatch(r"[0-9]{1,12}", network_id):
        raise ArgumentError(f"'mangal:{network_id}' names no network. Write it like mangal:86.")
    try:
        network = _record("network", network_id, settings)
    except NotFoundError:
        raise ReadError(
            f"{settings.mangal} has no network {network_id} (404). Check the number, and that "
            "it is a network's and not a dataset's."
        ) from None
    dataset = _optional_record("dataset", network.get("dataset_id"), settings)
    records = {
        "network": network,
        "dataset": dataset,
        "reference": _optional_record("reference", dataset.get("ref_id"), settings),
        "nodes": _all_records("node", network_id, settings),
        "interactions": _all_records("interaction", network_id, settings),
    }
    path = folder / f"network_{network_id}.json"
    path.write_text(json.dumps(records, sort_keys=True))
    return path


def _record(kind: str, record_id: object, settings: Settings) -> dict[str, Any]:
    url = f"{settings.mangal}/{kind}/{record_id}"
    return _records_in(fetch(url, settings.seconds), url, dict)[0]


def _optional_record(kind: str, record_id: object, settings: Settings) -> dict[str, Any]:
    if isinstance(record_id, int):
        with contextlib.suppress(NotFoundError):
            return _record(kind, record_id, settings)
    return {}


def _all_records(kind: str, network_id: str, settings: Settings) -> list[dict[str, Any]]:
    by_id: dict[int, dict[str, Any]] = {}
    for order, count in _PAGINGS:
        url = f"{settings.mangal}/{kind}?network_id={network_id}&sort={order}&count={count}"
        records, total = _pages(url, settings)
        by_id |= {record["id"]: record for record in records}
        if len(by_id) >= total:
            return [by_id[record_id] for record_id in sorted(by_id)]
    raise ReadError(
        f"mangal:{network_id} is incomplete: the service lists {total:,} {kind}s, but only "
        f"{len(by_id):,} different ones arrived in {len(_PAGINGS)} passes over its pages. "
        "Try again later."
    )


def _pages(query: str, settings: Settings) -> tuple[list[dict[str, Any]], int]:
    """The records of every page, and how many different ones there should be."""
    records: list[dict[str, Any]] = []
    seen: set[int] = set()
    for page in itertools.count():
        url = f"{query}&page={page}"
        reply = fetch(url, settings.seconds)
        arrived = _records_in(reply, url, list)
        records += arrived
        stated = re.search(r"/([0-9]{1,12})$", reply.headers.get("Content-Range", "").strip())
        if page == 0:
            promised = int(stated[1]) if stated else None
        if max(promised or 0, len(records)) > MAX_LINKS:
            raise LimitError(f"{url} lists more than {MAX_LINKS:,} records, the limit for a web.")
        new = {record["id"] for record in arrived} - seen
        seen |= new
        if not new or (promised is not None and len(records) >= promised):
            break
    return records, len(records) if promised is None else promised


def _records_in(reply: Reply, url: str, shape: type) -> list[dict[str, Any]]:
    try:
        value = json.loads(reply.body)
    except (ValueError, RecursionError):
        value = None
    records = value if isinstance(value, list) else [value]
    if not isinstance(value, shape) or not all(
        isinstance(record, dict) and isinstance(record.get("id"), int) for record in records
    ):
        raise ReadError(
            f"{url} did not answer with Mangal records. Check --mangal-url, or try again later."
        )
    return records
