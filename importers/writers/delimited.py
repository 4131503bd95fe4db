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
    table = [[header, *values_of(values)] for header, values in columns.items()]
    return rows_text(zip(*table, strict=True))


def rows_text(rows: Iterable[Iterable[Any]]) -> str:
    values = [list(row) for row in rows]
    # Beside text such as "1,5", the number 1.234 might be taken for 1234; 1.2340 cannot.
    doubt = any(isinstance(v, str) and _DECIMAL_COMMA.search(v) for row in values for v in row)
    return "".join(",".join(_cell(value, doubt) for value in row) + "\n" for row in values)


def _cell(value: Any, doubt: bool) -> str:
    if isinstance(value, str):
        text = guard_formula(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        return text + "0" if doubt and _LIKE_THOUSANDS.fullmatch(text) else text
    return "" if value is None else str(int(value))
