"""A folder that ``LoadCommunity`` of the R package cheddar reads."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from graph_schema.errors import WriteError
from graph_schema.text import counted, listed
from importers.formats import native
from importers.formats.cheddar import LINKS, NODE_NAMES, NODES, PROPERTIES, PROPERTY_NAMES, RETURNS
from importers.writers.content import Content, WriteOptions, Writer
from importers.writers.delimited import csv_lines, csv_text
from importers.writers.files import write_folder

_RESERVED = {*NODE_NAMES, *PROPERTY_NAMES, "title", "category", "resource", "consumer"}
_FORBIDDEN_PREFIX = re.compile(r"(resource|consumer)\.")


def _write(content: Content, path: Path, options: WriteOptions) -> list[str]:
    if native.FORMAT.recognizes(path, b""):
        raise WriteError(f"{path} holds a web in the native format. Choose another folder.")
    content, notices = _for_cheddar(content), []
    links, feeding = content.tables["links"], content.web.is_feeding
    links = {"resource": links["resource"]} | links
    # cheddar takes every link for feeding, and refuses a table without rows.
    header, *lines = csv_lines(links)
    eaten, returned = (header + "".join(compress(lines, rows)) for rows in (feeding, ~feeding))
    apart = {
        LINKS: eaten if feeding.any() else None,
        RETURNS: None if feeding.any() and feeding.all() else returned,
    }
    properties = csv_text({key: [value] for key, value in content.as_cells().items()})
    texts = {NODES: csv_text(content.tables["nodes"]), PROPERTIES: properties}
    write_folder(path, texts | apart, replace=options.replace)
    if not feeding.all():
        flows = counted(int((~feeding).sum()), "flow")
        notices.append(f"{RETURNS}, which cheddar does not read, has {flows} to non-living pools.")
    if numbered := [name for name in content.web.names if name.isdigit()]:
        notices.append(f"cheddar may refuse numbers as names, such as {listed(numbered, 3)}.")
    return notices


def _for_cheddar(content: Content) -> Content:
    """The content under cheddar's names, with the title and units that it insists on."""
    web, nodes = content.web, content.tables["nodes"]
    own = {"name": "node", "category": "category"}
    needed = {"title": web.name}
    for theirs, ours in (("M", "body_mass"), ("N", "abundance")):
        values = web.numbers("nodes", ours)
        if (values > 0).any() and not (values == 0).any():
            own[ours] = theirs
            needed[f"{ours}_unit"] = "unknown"
    if "category" in nodes and (nodes["category"][web.consumer_index] == "producer").any():
        del own["category"]  # cheddar's producers may not eat.
    made_up = {key: value for key, value in needed.items() if key not in content.description}
    description = content.description | made_up

    used = set(_RESERVED)
    described = {"title": "title"} | {ours: theirs for theirs, ours in PROPERTY_NAMES.items()}
    names = {
        "nodes": _headers(nodes, own, "node", used),
        "links": _headers(
            content.tables["links"], {"resource": "resource", "consumer": "consumer"}, "link", used
        ),
        "web": _headers(description, described, "web", used),
    }
    notes = replace(
        content.notes,
        added=content.notes.added | {"web": [*content.notes.added.get("web", []), *made_up]},
        renamed={
            part: {new: old for old, new in headers.items() if new != old}
            for part, headers in names.items()
        },
        returns=np.flatnonzero(~web.is_feeding).tolist(),
    )
    return Content(
        web,
        {t: {names[t][k]: v for k, v in columns.items()} for t, columns in content.tables.items()},
        {names["web"][key]: value for key, value in description.items()},
        notes,
    )


def _headers(
    names: Iterable[str], fixed: Mapping[str, str], prefix: str, used: set[str]
) -> dict[str, str]:
    """cheddar allows a name in only one of its three tables."""
    headers = {}
    for name in names:
        header = fixed.get(name) or _FORBIDDEN_PREFIX.sub(r"\1_", name)
        while name not in fixed and header in used:
            header = f"{prefix}_{header}"
        used.add(header)
        headers[name] = header
    return headers


WRITER = Writer("cheddar", _write)
