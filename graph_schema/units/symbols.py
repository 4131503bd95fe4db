"""The words of a unit: measures such as ``mg`` and ``ha``, and what is weighed, such as ``dw``.

The usual measures stand here, since pint takes half a second to load and every import of a web
converts. Pint supplies all others, and the tests hold these against it.
"""

import re
from functools import cache
from typing import Any, NamedTuple

YEAR = 365.25 * 86400


class Measure(NamedTuple):
    """A size in grams, joules, watts, moles, metres to a power, seconds or individuals."""

    dimension: str
    size: float
    power: int = 1  # of a length: 2 for the hectare


def _spelt(dimension: str, sizes: dict[str, float], power: int = 1) -> dict[str, Measure]:
    return {
        word: Measure(dimension, size, power)
        for words, size in sizes.items()
        for word in words.split()
    }


# fmt: off
MEASURES = {
    **_spelt("mass", {
        "pg": 1e-12, "ng": 1e-9, "ug microgram": 1e-6, "mg milligram": 1e-3,
        "g gr gm gram gramme": 1.0, "kg kilogram": 1e3, "t mt ton tonne Mg": 1e6,
    }),
    **_spelt("energy", {
        "mJ": 1e-3, "J joule": 1.0, "kJ kilojoule": 1e3, "MJ": 1e6, "cal calorie": 4.184,
        "kcal kc kilocalorie": 4184.0,
    }),
    **_spelt("power", {"uW": 1e-6, "mW": 1e-3, "W watt": 1.0}),
    **_spelt("moles", {"nmol": 1e-9, "umol": 1e-6, "mmol": 1e-3, "mol mole": 1.0}),
    **_spelt("length", {"cm": 1e-2, "m meter metre": 1.0, "km kilometer kilometre": 1e3}),
    **_spelt("length", {"sqm": 1.0, "ha hectare": 1e4, "sqkm": 1e6}, power=2),
    **_spelt("length", {"mL ml": 1e-6, "L l liter litre": 1e-3}, power=3),
    **_spelt("time", {
        "s sec second": 1.0, "min minute": 60.0, "h hr hour": 3600.0, "d day daily": 86400.0,
        "wk week": 7 * 86400.0, "mo month": YEAR / 12, "a y yr year annum annual yearly": YEAR,
    }),
    **_spelt("count", {"n no num number count ind indiv individual cell #": 1.0}),
}
SUBSTANCES = {
    word: substance
    for substance, words in {
        "carbon": "c carbon",
        "nitrogen": "n nitrogen",
        "phosphorus": "p phosphorus",
        "fresh": "fresh wet live fw ww fwt wwt fm wm",
        "dry": "dry dw dwt dm",
        "ash-free": "ashfree afdw afdm",
    }.items()
    for word in words.split()
}
# fmt: on
GRAMS_PER_MOLE = {"carbon": 12.011, "nitrogen": 14.007, "phosphorus": 30.974}

# Without case, mg is the likelier reading of MG, and mJ and MJ cannot be told apart.
_IN_ANY_CASE = {
    word.lower(): measure
    for word, measure in MEASURES.items()
    if word not in ("Mg", "mJ", "MJ", "mW")
}
# Pint takes too many words for units to be asked about all: a slug and a stone are masses to it.
_WORDS_FOR_PINT = re.compile(
    r"[fGT]g|kt|lbs?|oz|[md]m|ft|yd|mi|u[LlJ]|GJ|Btu|k?Wh|[kn]W|"
    r"(?i:[a-z]*(gram|met(er|re)|lit(er|re)|joule|calorie|watt|mole)s?|"
    r"(pound|ounce|acre|yard|mile|gallon|fortnight|decade)s?|foot|feet|inch(es)?|century)"
)
_BASE_UNITS = (
    ("g", "mass", 1),
    ("J", "energy", 1),
    ("W", "power", 1),
    ("mol", "moles", 1),
    ("s", "time", 1),
    *((f"m**{power}", "length", power) for power in (1, 2, 3)),
)


def usual_measure(word: str) -> Measure | None:
    """A measure of `MEASURES`, in any case that leaves no doubt, and in the plural."""
    if word in MEASURES:
        return MEASURES[word]
    if word == "Cal":  # a calorie to some, and a kilocalorie to others
        return None
    lower = word.lower()
    return _IN_ANY_CASE.get(lower) or _IN_ANY_CASE.get(lower[:-1] if _is_plural(lower) else "")


def rare_measure(word: str) -> Measure | None:
    """A measure that pint knows, such as ``acre`` or ``lb``."""
    if not _WORDS_FOR_PINT.fullmatch(word):
        return None
    import pint

    # Before 0.26 pint's acre was that of the US survey, which is four millionths larger.
    size, unit = (4840.0, "yard**2") if word.lower().startswith("acre") else (1.0, word)
    try:
        quantity = _registry().Quantity(size, unit.lower() if len(unit) > 3 else unit)
    except (pint.PintError, ValueError):
        return None
    for base, dimension, power in _BASE_UNITS:
        if quantity.is_compatible_with(base):
            return Measure(dimension, float(quantity.m_as(base)), power)
    return None


def _is_plural(word: str) -> bool:
    return word.endswith("s") and len(word) > 2


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
