"""Notice a column that is kept as the user's own, though it may be a parameter misspelt."""

from difflib import SequenceMatcher
from functools import lru_cache

from graph_schema.fields import Table, elements_of, known_fields, squeezed

# Without these an analysis goes on with a default, so that nothing else would show the slip.
_OPTIONAL: dict[Table, tuple[str, ...]] = {
    "nodes": (
        *("death_rate", "respiration_rate", "production", "digestibility", "recycling"),
        *("is_detritus", "is_plant", "immobilizes_<e>"),
    ),
    "links": ("preference", "assimilation", "diet_limit"),
}


@lru_cache(maxsize=256)
def misspelt_columns(of_nodes: tuple[str, ...], of_links: tuple[str, ...]) -> tuple[str, ...]:
    """A notice for each unknown header that looks like a parameter which the web lacks."""
    elements = elements_of(of_nodes)
    notices = []
    for (table, optional), headers in zip(_OPTIONAL.items(), (of_nodes, of_links), strict=True):
        spelt = (name.replace("<e>", e) for name in optional for e in elements or ("<e>",))
        lacking = [name for name in spelt if name not in headers and "<e>" not in name]
        for header in (name for name in headers if name not in known_fields(table, elements)):
            if meant := next((name for name in lacking if _looks_like(header, name)), None):
                notices.append(
                    f"The {table}' column '{header}' is not used. If it holds {meant}, rename it."
                )
    return tuple(notices)


def _looks_like(header: str, name: str) -> bool:
    header, name = squeezed(header), squeezed(name)
    is_part = name in header or (len(header) > 3 and name.startswith(header))
    return is_part or SequenceMatcher(None, header, name).ratio() >= 0.8
