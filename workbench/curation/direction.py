"""Signs that a web's links all point the wrong way."""

import re

import numpy as np

from graph_schema.columns import Flags
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from workbench.structure.topology import Topology

# A name that ends in one of these is food at the bottom of a web; "plant bugs" is not.
_BASAL_NAME = re.compile(
    r"(?<![a-z])(?:detritus|litter|humus|carrion|dung|sediments?|organic (?:matter|material|carbon)"
    r"|poc|doc|pom|dom|[a-z]*algae|[a-z]*phytoplankton|phytobenthos|periphyton|diatoms?|[a-z]*phytes?"
    r"|plants?|vegetation|producers?|roots?|leaves|seeds?|fruits?|[a-z]*grass(?:es)?|moss(?:es)?"
    r"|lichens?|kelps?|seaweeds?)[^a-z]*$"
)
_EATER_NAME = re.compile(r"vor|phag|feed|eat|graz|parasit|predat|\b(?:on|of|in)\b")
_BASAL_CATEGORIES = {"producer", "primary producer", "plant", "detritus"}
_CATEGORY_COLUMNS = ("resource_type", "metabolic_group", "category")
_FEWEST_WEIGHED_LINKS = 10
_MOSTLY = 0.8


def reversal_signs(web: FoodWeb) -> str | None:
    """Why the web looks as if consumers and resources were swapped, or None if it does not.

    Producers and detritus, known by their flags, categories or names, should be at the bottom.
    Only if none is found do body masses decide, since grazers and parasites outweigh no host.
    """
    links = Topology.of(web).without_cannibalism
    eats, eaten = links.generality > 0, links.vulnerability > 0
    for is_base in (web.flags("is_plant") | web.flags("is_detritus"), _seems_basal(web)):
        on_top, at_bottom = is_base & eats & ~eaten, is_base & eaten & ~eats
        if on_top.sum() > at_bottom.sum():
            return (
                f"producers or detritus eat, and nothing eats them: {listed(web.names[on_top], 4)}"
            )
        if at_bottom.any():
            return None

    mass = web.numbers("nodes", "body_mass")
    lighter = int((mass[links.consumers] < mass[links.resources]).sum())
    weighed = lighter + int((mass[links.consumers] > mass[links.resources]).sum())
    if weighed >= _FEWEST_WEIGHED_LINKS and lighter >= _MOSTLY * weighed:
        return f"the consumer is lighter than its resource in {lighter / weighed:.0%} of the links"
    return None


def _seems_basal(web: FoodWeb) -> Flags:
    names = (name.casefold().replace("_", " ") for name in web.names)
    basal = np.array([bool(_BASAL_NAME.search(n)) and not _EATER_NAME.search(n) for n in names])
    for column in _CATEGORY_COLUMNS:
        if (words := web.columns("nodes").get(column)) is not None:
            basal |= [str(word).casefold() in _BASAL_CATEGORIES for word in words]
    return basal
