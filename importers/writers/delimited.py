"""Tables as CSV that reads back exactly, and in which no text is a formula."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from graph_schema.columns import values_of
from graph_schema.text import guard_formula

# More than the csv module quotes: a reader has to tell the separator, and skips spaces after it.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|^\s|\s$')
_DECIMAL_COMMA = re.compile(r"\d,\d")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """Numbers have every digit, flags are 1 or 0, and missing values are empty."""
    return "".join(csv_lines(columns))


def csv_lines(columns: Mapping[str, Iterable[Any]]) -> list[str]:
    """The header, and a line for each row."""
    table = [[header, *values_of(values)] for header, values in columns.items()]
    # Beside text such as "1,5", the number 1.234 might be taken for 1234; 1.2340 cannot.
    doubt = any(isinstance(v, str) and _DECIMAL_COMMA.search(v) for cells in table for v in cells)
    return [",".join(_cell(v, doubt) for v in row) + "\n" for row in zip(*table, strict=True)]


def _cell(value: Any, doubt: bool) -> str:
    if isinstance(value, str):
        text = guard_formula(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if doubt and _LIKE_THOUSANDS.fullmatch(text) else text
    return "" if value is None else str(int(value))
