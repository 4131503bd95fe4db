"""From the words on the command line to a store and a web."""

from __future__ import annotations

import glob
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from workbench.cli.neo4j_startup import import_driver
from workbench.cli.options import STORE, setting
from workbench.cli.output import notice
from workbench.store.location import is_address, resolved_location

if TYPE_CHECKING:
    from graph_schema.web import FoodWeb
    from workbench.store.store import Store

_SOURCES = ("example:", "cran:", "mangal:", "http://", "https://")


@dataclass(frozen=True)
class Source:
    """A web, and whether it came from the store."""

    web: FoodWeb
    stored: bool


def store_location() -> str:
    return resolved_location(setting(STORE))


def store_exists() -> bool:
    """Whether there is a store to look in. A server is taken to exist."""
    return is_address(store_location()) or _exists(store_location())


def opened_store(*, create: bool = False) -> Store:
    """The user's store. Only a command that adds a web may `create` it."""
    from workbench.store.store import open_store

    if is_address(store_location()):
        import_driver()
    return open_store(store_location(), create=create)


def is_path(text: str) -> bool:
    """Whether WEB can only be a file or a source, so that no store need be opened."""
    return text.startswith(_SOURCES) or (Path(text).name != text and _exists(text))


def is_pattern(text: str) -> bool:
    return not is_path(text) and any(mark in text for mark in "*?") and not _exists(text)


def expanded(paths: Iterable[str]) -> list[str]:
    """With wildcards replaced by the files that they match, which no shell of Windows does."""
    found = []
    for path in paths:
        matches = []
        if not path.startswith(_SOURCES) and not _exists(path):
            # A bracket is more often part of a folder's name than of a pattern.
            pattern = os.path.expanduser(path).replace("[", "[[]")  # noqa: PTH111
            matches = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        found += matches or [path]
    return found


def find_web(text: str) -> Source:
    """The stored web of this name, or else the web at this path."""
    from graph_schema.errors import UnknownNameError

    if not is_path(text) and store_exists():
        with opened_store() as store:
            if not _exists(text):
                return Source(store.load(text), stored=True)
            if text in store:
                notice(f"Note: Using the stored web '{text}'. For the files, write ./{text}")
                return Source(store.load(text), stored=True)
    if not is_path(text) and not _exists(text):
        raise UnknownNameError(
            f"'{text}' is not a file or folder, and there is no store at {store_location()}. "
            "Check the path, name the store with --store, or start one with 'foodweb import'."
        )

    from importers.api import read

    return Source(read(text), stored=False)


def _exists(text: str) -> bool:
    # Unlike Path.exists, this takes any name, however long, and the empty one is no folder.
    return os.path.exists(os.path.expanduser(text))  # noqa: PTH110, PTH111
