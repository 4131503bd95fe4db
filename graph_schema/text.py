"""Wording shared by messages, and keeping users' text harmless in spreadsheets."""

import difflib
from collections.abc import Iterable
from itertools import islice

from graph_schema.errors import UnknownNameError

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MOST_COMPARED = 20_000


def listed(names: Iterable[object], most: int = 8) -> str:
    """Quote names for a message: ``'a', 'b' and 3 more``."""
    quoted = [f"'{name}'" for name in names]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most} more"
    if len(quoted) > 1:
        return f"{', '.join(quoted[:-1])} and {quoted[-1]}"
    return "".join(quoted)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """``1 node``, ``1,200 nodes``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def nearest(name: str, choices: Iterable[str]) -> list[str]:
    """Up to three choices that look like `name`, best first."""
    by_folded = {choice.casefold(): choice for choice in islice(choices, _MOST_COMPARED)}
    folded = name.casefold()
    close = difflib.get_close_matches(folded, by_folded, n=3, cutoff=0.6)
    close += [key for key in by_folded if len(folded) > 2 and folded in key and key not in close]
    return [by_folded[key] for key in close[:3]]


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choices, or else lists some."""
    choices = list(choices)
    if close := nearest(name, choices):
        return "Did you mean " + " or ".join(f"'{choice}'" for choice in close) + "?"
    return f"Choose from {listed(choices, 12)}." if choices else "There are none."


def unknown_name(what: str, name: str, choices: Iterable[str], place: str = "") -> UnknownNameError:
    """The error for a name that is not among `choices`."""
    where = f" in {place}" if place else ""
    return UnknownNameError(f"There is no {what} '{name}'{where}. {suggestion(name, choices)}")


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`."""
    guarded = text.startswith("'") and text.lstrip("'").startswith(FORMULA_STARTS)
    return text[1:] if guarded else text
