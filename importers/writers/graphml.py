"""GraphML, with arrows from resource to consumer: the way that energy flows."""

import html
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from graph_schema.columns import Column, as_column, kind_of, values_of
from graph_schema.errors import WriteError
from importers.formats.graphml import DIRECTION, FROM_RESOURCES
from importers.writers.content import Content, WriteOptions, Writer
from importers.writers.files import write_text

_TYPES = {"number": "double", "integer": "long", "flag": "boolean", "text": "string"}
# A parser would turn these into spaces or plain line ends.
_SPACING = {ord(character): f"&#{ord(character)};" for character in "\t\n\r"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _write(content: Content, path: Path, options: WriteOptions) -> list[str]:
    text = "".join(f"{line}\n" for line in _lines(content))
    if found := _NOT_XML.search(text):
        around = text[max(found.start() - 20, 0) : found.end() + 20]
        raise WriteError(
            f"Web '{content.web.name}' has a control character that GraphML cannot hold, in "
            f"{around!r}. Remove it, or choose another format."
        )
    write_text(path, text, replace=options.replace)
    return []


def _lines(content: Content) -> Iterator[str]:
    nodes, links = content.tables["nodes"], dict(content.tables["links"])
    consumers, resources = links.pop("consumer"), links.pop("resource")
    described = content.as_cells() | {DIRECTION: FROM_RESOURCES}
    graph = {key: as_column([value]) for key, value in described.items()}

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, columns in (("graph", graph), ("node", nodes), ("edge", links)):
        for number, (name, column) in enumerate(columns.items()):
            yield (
                f'  <key id="{owner}{number}" for="{owner}" attr.name="{_text(name)}" '
                f'attr.type="{_TYPES[kind_of(column)]}"/>'
            )
    yield '  <graph edgedefault="directed">'
    yield f"    {_data('graph', graph, 1)[0]}"
    for name, data in zip(nodes["name"], _data("node", nodes, len(nodes["name"])), strict=True):
        yield f'    <node id="{_text(name)}">{data}</node>'
    for source, target, data in zip(
        resources, consumers, _data("edge", links, len(consumers)), strict=True
    ):
        yield f'    <edge source="{_text(source)}" target="{_text(target)}">{data}</edge>'
    yield "  </graph>"
    yield "</graphml>"


def _data(owner: str, columns: Mapping[str, Column], count: int) -> list[str]:
    """The ``<data>`` elements of each row."""
    rows = [""] * count
    for number, column in enumerate(columns.values()):
        for row, value in enumerate(values_of(column)):
            if value is not None:
                rows[row] += f'<data key="{owner}{number}">{_text(value)}</data>'
    return rows


def _text(value: Any) -> str:
    if isinstance(value, str):
        return html.escape(value).translate(_SPACING)
    return repr(value).lower().replace("inf", "Infinity")


WRITER = Writer("graphml", _write, (".graphml",))
