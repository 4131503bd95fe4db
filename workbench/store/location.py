"""Where a store is, and other defaults. It imports nothing slow, so any command can ask."""

import os

DEFAULT_STORE = "foodweb.db"
DEFAULT_TIMEOUT = 30.0  # seconds for a query


def resolved_location(
    location: str | os.PathLike[str] | None = None, *, default: str = DEFAULT_STORE
) -> str:
    """The location given, or else FOODWEB_STORE, or else the default file."""
    return os.fspath(location or os.environ.get("FOODWEB_STORE") or default)


def is_address(location: str) -> bool:
    """Whether a location is meant as a server's, even with a slash too few."""
    return "://" in location or location.startswith(("bolt:", "neo4j:"))
