"""The public names that `importers` defines."""

from importers.api import ImportReport, example, read, read_all, read_report, write

__all__ = ["ImportReport", "example", "read", "read_all", "read_report", "write"]
