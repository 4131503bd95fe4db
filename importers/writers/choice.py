"""The list of formats that can be written, and which of them a path asks for."""

from collections.abc import Sequence
from pathlib import Path

from graph_schema.errors import ArgumentError
from graph_schema.text import listed
from importers.writers import cheddar, excel, graphml, matrix, native
from importers.writers.content import Writer

WRITERS = tuple(module.WRITER for module in (native, excel, graphml, cheddar, matrix))
# A folder may be called lake.v2, but nobody means a folder by these.
_OTHER_FILES = {".xls", ".ods", ".tsv", ".txt", ".json", ".xml", ".gml", ".zip", ".rda", ".rdata"}


def chosen_writer(format: str | None, path: Path, writers: Sequence[Writer] = WRITERS) -> Writer:
    """The writer of this name; without one, that of the path's suffix, or else the native one."""
    by_name = {writer.name: writer for writer in writers}
    by_suffix = {suffix: writer for writer in writers for suffix in writer.suffixes}
    if format is not None:
        if format.lower() not in by_name:
            raise ArgumentError(f"'{format}' cannot be written. Choose from {listed(by_name)}.")
        writer = by_name[format.lower()]
        if by_suffix.get(path.suffix.lower(), writer) is not writer:
            wanted = f"a {writer.suffixes[0]} file" if writer.suffixes else "a folder"
            raise ArgumentError(f"The format {writer.name} is {wanted}, not a {path.suffix} file.")
        return writer
    if path.suffix.lower() in _OTHER_FILES:
        raise ArgumentError(
            f"A {path.suffix} file cannot be written. Name a folder, or a file that ends in one "
            f"of {listed(by_suffix)}."
        )
    return by_suffix.get(path.suffix.lower(), native.WRITER)
