"""Which shared taxon a node is. Names are tidied and compared exactly, never by likeness."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from graph_schema.columns import MISSING_WORDS
from graph_schema.web import FoodWeb

_LONGEST_NAME = 200
_AUTHORITY = re.compile(r"(?<=[a-z]) \(?[A-ZÀ-Þ][^\d(),]*, ?(?:1[789]|20)\d\d\)?$")
_WHOLE_GENUS = re.compile(r"(?<=\w) spp?\.?$", re.IGNORECASE)
# A number, a lone last letter or a word of doubt marks a label that holds in one study only.
_PLACEHOLDER = re.compile(
    r"""
    [\d?] | (?:^|[ .-])[a-z]$ | ^(?:node|taxon|taxa|group|name|total)$
    | \b(?: spp | sp[a-z]? | species | morpho(?:sp|species|type)? | otu
          | cf | aff | nr | unid\w* | unk | unknown | unnamed | unspecified | unclassified
          | undet\w* | indet\w* | others? | misc\w* )\b
    """,
    re.IGNORECASE | re.VERBOSE,
)
# Case cannot tell these from shouted names, since "doc" and "DOC" must be one taxon.
_ACRONYM = re.compile(
    r"\b(?:[cfs]?po[cm]|do[cm]|[sb]om|[pd]ic|sav|hnf|pnf|mpb|tep)\b|^(?:[pd]on|din|[^\Waeiouy]{2,5})$",
    re.IGNORECASE | re.ASCII,
)


@lru_cache(maxsize=2**16)
def tidy_name(name: str) -> str | None:
    """The taxon that a published name stands for, or None if the name is a placeholder.

    Letter case, underscores, spacing, an authority with its year and a last "sp." make no
    difference. Abbreviations such as DOC and POC get their capitals.

    >>> [tidy_name(name) for name in ("daphnia_PULEX", "Daphnia sp.", "Daphnia sp. 1", "S12")]
    ['Daphnia pulex', 'Daphnia', None, None]
    """
    name = " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").split())
    if len(name) > _LONGEST_NAME:
        return None
    name = _WHOLE_GENUS.sub("", _AUTHORITY.sub("", name))
    has_letters = any(character.isalpha() for character in name)
    if not has_letters or name.lower() in MISSING_WORDS or _PLACEHOLDER.search(name):
        return None
    return _ACRONYM.sub(lambda found: found[0].upper(), name.capitalize())


def taxon_names(web: FoodWeb) -> list[str | None]:
    """Each node's taxon: from its ``taxon`` column if that is filled in, else from its name."""
    return taxa_of(web.columns("nodes"))


def taxa_of(nodes: Mapping[str, Any]) -> list[str | None]:
    """As `taxon_names`, from the columns of the nodes alone."""
    if "taxon" not in nodes:
        return list(map(tidy_name, nodes["name"]))
    given = zip(nodes["taxon"], nodes["name"], strict=True)
    return [tidy_name(taxon or name) for taxon, name in given]
