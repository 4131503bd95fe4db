"""The version of the store's format, and the one place where older stores are brought up to it.

A new field or result needs no migration: properties are declared when they are first used.
"""

from dataclasses import dataclass

from graph_schema.errors import StoreError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Migration:
    """The Cypher that takes a store from one version to the next, run in one transaction."""

    embedded: tuple[str, ...]
    neo4j: tuple[str, ...]


# By the version that each starts from.
MIGRATIONS: dict[int, Migration] = {}


def check_version(found: object, place: str) -> int:
    """The format version of a store or backup, if this release can read it."""
    if not isinstance(found, int) or found < 1:
        raise StoreError(f"{place} has no valid format version. Use an undamaged backup.")
    if found > FORMAT_VERSION:
        raise StoreError(
            f"{place} has format version {found}, which is newer than this foodweb reads "
            f"({FORMAT_VERSION}). Upgrade foodweb-workbench; nothing was changed."
        )
    return found


def pending_migrations(found: object, place: str) -> list[tuple[int, Migration]]:
    """The steps that a store needs, each with the version that it leads to."""
    versions = range(check_version(found, place), FORMAT_VERSION)
    return [(version + 1, MIGRATIONS[version]) for version in versions]
