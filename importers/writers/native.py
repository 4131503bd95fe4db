"""The native folder."""

import json
from pathlib import Path

from graph_schema.errors import WriteError
from importers.formats import cheddar
from importers.formats.native import DESCRIPTION, LINKS, NODES
from importers.writers.content import Content, WriteOptions, Writer
from importers.writers.delimited import csv_text
from importers.writers.files import write_folder


def _write(content: Content, path: Path, options: WriteOptions) -> list[str]:
    if cheddar.FORMAT.recognizes(path, b""):
        raise WriteError(f"{path} holds a web in cheddar's format. Choose another folder.")
    texts = {
        NODES: csv_text(content.tables["nodes"]),
        LINKS: csv_text(content.tables["links"]),
        DESCRIPTION: json.dumps(content.as_json(), indent=2, ensure_ascii=False) + "\n",
    }
    write_folder(path, texts, replace=options.replace)
    return []


WRITER = Writer("native", _write)
