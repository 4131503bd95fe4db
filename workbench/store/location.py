"""Where a store is. Nothing slow is imported here, so that any command can ask."""

import os

DEFAULT_STORE = "foodweb.db"


def resolved_location(location: str | os.PathLike[str] | None = None) -> str:
    """The location given, or else FOODWEB_STORE, or else the default file."""
    return os.fspath(location or os.environ.get("FOODWEB_STORE") or DEFAULT_STORE)


def is_address(location: str) -> bool:
    """Whether a location is meant as a server's, even with a slash too few."""
    return "://" in location or location.startswith(("bolt:", "neo4j:"))
