"""The public names that `importers` defines."""

from importers.api import example, read, read_all, write

__all__ = ["example", "read", "read_all", "write"]
