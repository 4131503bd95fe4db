"""Search a store for the webs, or the species, most like a given one."""

import math
import sys

from graph_schema.errors import MissingDataError
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from workbench.core.result import Result, analysis
from workbench.store.store import Store
from workbench.structure.similarity.ranking import check_choice, check_top
from workbench.structure.similarity.search import rank_roles, rank_webs


@analysis("similar roles")
def similar_roles(
    web: FoodWeb, name: str | None = None, *, store: Store, among: str | None = None, top: int = 20
) -> Result:
    """Find the species of other stored webs that play the most similar role.

    A role is four numbers, with cannibalism and preferences ignored: the prey-averaged trophic
    level, the standard deviation of the resources' levels, and ``log2(1 + n / (L/S))`` for the
    number n of resources and of consumers. ``distance`` is Euclidean; 0 is the same role.

    Parameters
    ----------
    name
        The node to match. If None, each node gets its one best match.
    among
        Search only the webs whose names match this pattern, such as ``"soil*"``.
    top
        How many matches to list for `name`.
    """
    return rank_roles(web, store.topologies(among), name, top)


@analysis("similar webs")
def similar_webs(
    web: FoodWeb, *, store: Store, by: str = "taxa", among: str | None = None, top: int = 20
) -> Result:
    """Find the stored webs most like this one.

    ``taxon_jaccard`` is the taxa in both webs over those in either. ``structure_distance`` is the
    root mean square of the scaled differences in nine measures: size, connectance, the shares of
    basal, intermediate, top and omnivorous nodes, mean level, and the spread of generality and of
    vulnerability. By flux, ``standard_total_flux`` is the web's feeding in g C per m² and year,
    ``flux_ratio`` that over this web's, and ``standard_basis`` what it assumes or lacks.

    Parameters
    ----------
    by
        Rank by ``"taxa"`` or by ``"structure"``, where the other breaks ties; or by ``"flux"``,
        where the webs that have no standard flux come last.
    among
        Search only the webs whose names match this pattern.
    top
        How many webs to list.
    """
    check_choice("by", by, ("taxa", "structure", "flux"))
    check_top(top)
    if by != "flux":
        return rank_webs(web, store.topologies(among), by, top)
    from workbench.curation.totals import flux_totals  # It loads most of the analyses.

    own = flux_totals(web)
    if not (ours := own["standard_total_flux"]):
        raise MissingDataError(
            f"Web '{web.name}' has no flux to compare ({own['standard_basis'] or 'none yet'}). "
            "'foodweb quantify' gives it one, or says what is missing."
        )
    result = rank_webs(web, store.topologies(among), "taxa", sys.maxsize)
    table = result.columns["webs"]
    totals = [flux_totals(store.load(name)) for name in table["web"]]
    theirs = [total["standard_total_flux"] for total in totals]
    table |= {
        "standard_total_flux": theirs,
        "flux_ratio": [total and total / ours for total in theirs],
        "own_flux_unit": [total["own_flux_unit"] for total in totals],
        "standard_basis": [total["standard_basis"] or "no fluxes yet" for total in totals],
    }
    gaps = [abs(math.log(ratio)) if ratio else math.inf for ratio in table["flux_ratio"]]
    order = sorted(range(len(gaps)), key=gaps.__getitem__)[:top]
    result.columns["webs"] = {key: [rows[at] for at in order] for key, rows in table.items()}
    result.summary |= {"ranked_by": by, "standard_total_flux": ours}
    result.summary["own_flux_unit"] = own["own_flux_unit"]
    if theirs:
        left = [name for name, total in zip(table["web"], theirs, strict=True) if not total]
        result.notices = [f"Last, for want of a standard flux: {listed(left)}."] * bool(left)
    return result
