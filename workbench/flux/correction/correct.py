"""Correct a web's stoichiometry, so that no node is short of an element."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from graph_schema.columns import Column, Flags, Floats
from graph_schema.errors import ArgumentError, MissingDataError
from graph_schema.text import counted, listed, suggestion
from graph_schema.web import FoodWeb
from workbench.core.computed.marking import computes
from workbench.core.result import Result, analysis
from workbench.flux.correction.new_values import Changes, differs, merged_column
from workbench.flux.correction.sequence import STEPS, corrected_model, default_steps
from workbench.flux.steady_state.fluxes import shortages
from workbench.flux.steady_state.from_web import flux_model
from workbench.flux.steady_state.intake import solve_intake
from workbench.flux.steady_state.model import FluxModel

_UNCHANGED = "Nothing needed to change."


def _since_last_correction(parent: FoodWeb, result: Result) -> None:
    """List the changes from the corrected web that was given, not from its own values."""
    before, after = flux_model(parent), flux_model(result.web)
    if np.array_equal(before.link_rows, after.link_rows) and before.size == after.size:
        changes = _tables(before, after)[2]
        result.columns["changes"], result.summary["changes"] = changes.table, len(changes)
        result.notices = [notice for notice in result.notices if notice != _UNCHANGED]
        result.notices += [] if changes else [_UNCHANGED]


@analysis("correct")
@computes("correct", "corrects", names=("limits",), restate=_since_last_correction)
def correct(
    web: FoodWeb,
    *,
    by: str | Sequence[str] | None = None,
    limits: Mapping[tuple[str, str], float] | None = None,
    immobilization_limit: float | Mapping[str, float] | None = None,
) -> Result:
    """Change diets and efficiencies until no node is short of an element.

    A node is short of element e if it cannot immobilize it and its balance
    ``M^e_i = (E_i + Ê_i) B_i + Σ_j s^e_ij F_ij`` is negative, where
    ``s^e_ij = (q_i / q_j) a^e_ij − a_ij p_i`` is the surplus of a food and q the ratio of carbon
    to the element. A web that was corrected before is corrected anew, from its own values.

    Parameters
    ----------
    by
        The steps, in order: ``"diet"``, ``"diet-by-abundance"``, ``"production"``,
        ``"respiration"``, ``"assimilation"``. None takes diet-by-abundance and production for a
        web with nitrogen only and no respiration rates, and otherwise diet and respiration.
    limits
        The largest share that a shifted diet may have on a link: ``{("Mite", "Fungi"): 0.2}``.
        These override the links' ``diet_limit``.
    immobilization_limit
        The most nitrogen that all immobilizers may take per unit of time, shared by biomass, or
        such a limit for each element. It is met in the production step.

    Returns
    -------
    Result
        ``.web`` is the corrected web. ``nodes`` and ``links`` give its values, and ``changes``
        each one that changed, before and after.

    References
    ----------
    Buchkowski and Lindo 2021, Functional Ecology 35:288; Buchkowski, *Correcting for nutrient
    limitation*, the supporting material of the R package multnutFW.
    """
    if not web.elements:
        raise MissingDataError(
            f"Web '{web.name}' has only carbon, so there is nothing to correct. Give its nodes a "
            "ratio such as c_to_n."
        )
    before = flux_model(web)
    steps = default_steps(before) if by is None else checked_steps(by)
    immobilization = _checked_immobilization(web, immobilization_limit)
    if immobilization and "production" not in steps:
        if by is not None:
            raise ArgumentError("An immobilization limit needs the step 'production'. Add it.")
        steps = (steps[0], "production")
    if limits:
        if not any(step.startswith("diet") for step in steps):
            raise ArgumentError("A limit on a diet needs the step 'diet' or 'diet-by-abundance'.")
        before = before.changed(diet_limit=_diet_limits(before, limits))
    after = corrected_model(before, steps, immobilization)
    intake = solve_intake(after)

    nodes, links, changes = _tables(before, after)
    shifted = after.count_in_diet(differs(before.diet, after.diet)) > 0
    nodes["limiting_element"] = _limiting_elements(before, after, shifted, intake)
    notices = list(after.notices)
    for symbol, short in shortages(after, intake).items():
        if np.count_nonzero(short):
            notices.append(
                f"Still short of {symbol.capitalize()}: {listed(after.names[short])}. End the "
                "steps with production, respiration or assimilation to mend that."
            )
    if limits and (over := after.diet > after.diet_limit + 1e-9).any():
        notices.append(
            f"A limit holds only for a diet that is shifted, so that of "
            f"{listed(dict.fromkeys(after.names[after.consumers[over]]))} is still above it. To "
            "change that diet, set its preferences with 'foodweb edit set'."
        )
    if not changes:
        notices.append(_UNCHANGED)
    return Result(
        _corrected_web(before, after, shifted),
        {"nodes": nodes, "links": links, "changes": changes.table},
        {"steps": ",".join(steps), "changes": len(changes)},
        notices,
        parent=web,
        shown=("changes",),
    )


def corrected_first(web: FoodWeb, correct: bool) -> FluxModel:
    """The model that an analysis starts from. If the default correction changed it, it says so."""
    before = flux_model(web)
    if not correct:
        return before
    after = corrected_model(before)
    changed = differs(before.production, after.production)
    changed |= differs(before.overflow_rate, after.overflow_rate)
    changed[before.consumers[differs(before.diet, after.diet)]] = True
    if not changed.any():
        return after
    notice = (
        f"Corrected the stoichiometry first ({', '.join(default_steps(before))}), which changed "
        f"{counted(int(changed.sum()), 'node')}; --no-correct turns that off."
    )
    return after.changed(notices=[*after.notices, notice])


def checked_steps(by: str | Sequence[str]) -> tuple[str, ...]:
    given = by.split(",") if isinstance(by, str) else by
    steps = tuple(step.strip().lower().replace("_", "-") for step in given)
    for step in steps or ("",):
        if step not in STEPS:
            raise ArgumentError(f"There is no correction step '{step}'. {suggestion(step, STEPS)}")
    return steps


def _checked_immobilization(
    web: FoodWeb, limit: float | Mapping[str, float] | None
) -> dict[str, float]:
    if limit is None:
        return {}
    usual = web.elements[0] if len(web.elements) == 1 else "n"
    limits = (
        {k.lower(): v for k, v in limit.items()} if isinstance(limit, Mapping) else {usual: limit}
    )
    for symbol, most in limits.items():
        if symbol not in web.elements:
            raise ArgumentError(
                f"Web '{web.name}' has no element '{symbol}' to limit; it has "
                f"{listed(web.elements)}."
            )
        if not 0 <= most < np.inf:
            raise ArgumentError(f"An immobilization limit must be 0 or more, not {most:g}.")
    return limits


def _diet_limits(model: FluxModel, given: Mapping[tuple[str, str], float]) -> Floats:
    limits = model.web.numbers("links", "diet_limit", 1.0)
    for (consumer, resource), limit in given.items():
        if not 0 <= limit <= 1:
            raise ArgumentError(
                f"The limit on '{consumer}' eating '{resource}' is {limit:g}. Give a share of the "
                "diet, between 0 and 1."
            )
        limits[model.web.link_position(consumer, resource)] = limit
    return limits[model.link_rows]


def _tables(before: FluxModel, after: FluxModel) -> tuple[dict[str, Any], dict[str, Any], Changes]:
    nodes: dict[str, Any] = {"name": before.names}
    links: dict[str, Any] = before.link_keys()
    changes = Changes()
    for table, column, old, new in (
        (links, "diet_share", before.diet, after.diet),
        (nodes, "production", before.production, after.production),
        (nodes, "overflow_rate", before.overflow_rate, after.overflow_rate),
        (links, "assimilation", before.assimilation, after.assimilation),
    ):
        table[column] = new
        if new is not old:
            changes.add(table, column, old, new)
    return nodes, links, changes


def _limiting_elements(
    before: FluxModel, after: FluxModel, shifted: Flags, intake: Floats
) -> Column:
    """For a node with no nutrient to spare, or one that was corrected, its scarcest."""
    flux = after.flux(intake)
    balances = np.array([after.by_consumer(after.surplus(e) * flux) for e in after.elements])
    immobilizes = np.array([element.immobilizes for element in after.elements.values()])
    own = np.where(immobilizes, np.inf, balances + after.respired())
    limited = own.min(axis=0) <= 1e-7 * intake
    # Only an immobilization limit lowers the production of a node with nutrients to spare.
    capped = differs(before.production, after.production) & ~limited
    scarcest = np.where(capped, balances.argmin(axis=0), own.argmin(axis=0))
    symbols = np.array([*after.elements, None], dtype=object)
    return symbols[
        np.where((limited | shifted | capped) & (intake > 0) & ~after.is_basal, scarcest, -1)
    ]


def _corrected_web(before: FluxModel, after: FluxModel, shifted: Flags) -> FoodWeb:
    nodes, links = {}, {}
    for column, default in (("production", 1.0), ("overflow_rate", 0.0)):
        old, new = getattr(before, column), getattr(after, column)
        if np.count_nonzero(changed := differs(old, new)):
            nodes[column] = merged_column(before, "nodes", column, new, changed, default)

    if np.count_nonzero(shifted):
        preference, changed = _preferences(after), shifted[after.consumers]
        links["preference"] = merged_column(before, "links", "preference", preference, changed, 1.0)

    if np.count_nonzero(changed := differs(before.assimilation, after.assimilation)):
        values = {f"assimilation_{symbol}": e.assimilation for symbol, e in after.elements.items()}
        for column, new in {"assimilation": after.assimilation, **values}.items():
            links[column] = merged_column(before, "links", column, new, changed, np.nan)
    return before.web.with_values(name=f"{before.web.name}-corrected", nodes=nodes, links=links)


def _preferences(model: FluxModel) -> Floats:
    """Preferences that give the model's diet; if weighted by biomass, each node's least is 1."""
    if not model.web.biomass_weighted:
        return model.diet
    preference = model.diet / model.at_resource(model.biomass)
    least = np.full(model.size, np.inf)
    np.minimum.at(least, model.consumers, np.where(preference > 0, preference, np.inf))
    return preference / model.at_consumer(least)
