"""Shift the diets of consumers that are short of an element."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import quadprog

from graph_schema.columns import Flags, Floats, Indices
from graph_schema.errors import InfeasibleError
from graph_schema.text import listed
from workbench.flux.steady_state.fluxes import SHORT_TOLERANCE
from workbench.flux.steady_state.intake import solve_intake
from workbench.flux.steady_state.model import FluxModel
from workbench.numerics.diets import fed_levels, shares

NO_SHARE = 1e-10
# The least share of its intake that a cannibal must keep as growth after eating its own kind.
CANNIBAL_MARGIN = 0.01


@dataclass
class _Menu:
    """One consumer's choice. Each array has a column for each of its resources."""

    target: Floats
    limit: Floats
    surplus: Floats  # a row for each element that it cannot immobilize
    floor: float  # what each row's Σ s f must reach
    richness: Floats  # the surplus of all elements together
    net_growth: Floats | None  # for a cannibal: p a_j, less 1 on itself

    def only(self, kept: Flags) -> "_Menu":
        return _Menu(
            _as_shares(self.target[kept]),
            self.limit[kept],
            self.surplus.compress(kept, axis=1),
            self.floor,
            self.richness[kept],
            None if self.net_growth is None else self.net_growth[kept],
        )


def shifted_diets(model: FluxModel, *, by_abundance: bool) -> FluxModel:
    """Give each short consumer the nearest diet that meets its needs, from the top down.

    Minimises ``Σ (f_j − target_j)²`` subject to ``Σ f = 1``, ``0 ≤ f_j ≤ limit_j`` and
    ``Σ_j s^e_ij f_j T_i ≥ −(E_i + Ê_i) B_i``. The target is the present diet or, `by_abundance`,
    the resources' share of biomass. If no diet is enough, it takes the richest.
    """
    if model.diet.ndim == 2:
        return _shifted_batch(model, by_abundance)
    surplus = np.array([model.surplus(symbol) for symbol in model.elements])
    limited = np.array([~element.immobilizes for element in model.elements.values()])
    growth = model.assimilation * model.at_consumer(model.production)
    balance = np.array([model.by_consumer(row * model.diet) for row in surplus])
    shortfall = np.where(limited, balance, np.inf).min(axis=0)
    shortfall += SHORT_TOLERANCE * model.by_consumer(growth * model.diet)
    eaten = model.diet > 0
    choosers = ((shortfall < 0) & (model.count_in_diet(eaten) > 1)).nonzero()[0]
    respired, richness = model.respired(), surplus.sum(axis=0)
    if np.count_nonzero(respired[choosers]):
        choosers = _from_the_top(model, choosers)

    model = model.changed(diet=model.diet.copy())
    intake = None
    for node in choosers.tolist():
        floor = 0.0
        # Without respiration the intake cancels out, and no solve is needed.
        if respired[node] > 0:
            intake = solve_intake(model) if intake is None else intake
            floor = -respired[node] / intake[node]
            if shortfall[node] >= floor:
                continue
        (links,) = ((model.consumers == node) & eaten).nonzero()
        links = links[model.names[model.resources[links]].argsort()]  # ties go by name
        foods = model.resources[links]
        needs = surplus.compress(limited[:, node], axis=0).take(links, axis=1)
        if by_abundance and not np.count_nonzero(needs > SHORT_TOLERANCE * growth[links]):
            continue
        if by_abundance and np.count_nonzero(model.lacks_biomass[foods]):
            model.require_biomass("the step diet-by-abundance")
        target = model.biomass[foods] if by_abundance else model.diet[links]
        net_growth = growth[links] - (foods == node) if node in foods.tolist() else None
        menu = _Menu(
            _as_shares(target),
            model.diet_limit[links],
            needs,
            floor,
            richness[links],
            net_growth,
        )
        diet = _chosen(menu, by_abundance)
        if diet is None:
            raise _no_diet(model, node, foods, menu)
        model.diet[links], intake = diet, None
    return model


def _from_the_top(model: FluxModel, nodes: Indices) -> Indices:
    weights = shares(model.consumers, model.preference, model.size)
    levels = fed_levels(model.consumers, model.resources, weights, model.size).round(9)
    return np.array(sorted(nodes, key=lambda node: (-levels[node], model.names[node])))


def _chosen(menu: _Menu, by_abundance: bool) -> Floats | None:
    """The diet, or None if the limits allow none."""
    if sum(menu.limit.tolist()) < 1 - NO_SHARE:
        return None
    diet = _nearest(menu)
    diet = _richest(menu) if diet is None else diet
    if diet is None:
        return None
    kept = diet >= NO_SHARE
    if (count := np.count_nonzero(kept)) < len(kept):
        diet[~kept] = 0.0
        again = _chosen(menu.only(kept), by_abundance) if by_abundance and count > 1 else None
        if again is not None:
            diet[kept] = again
    return _as_shares(diet)


def _as_shares(amounts: Floats) -> Floats:
    return amounts / sum(amounts.tolist())  # Quicker than numpy's sum, for one diet.


@lru_cache(maxsize=32)
def _simplex(size: int) -> tuple[Floats, Floats]:
    """The identity, and the rows of the constraints that shares sum to 1 and are not negative."""
    return np.eye(size), np.vstack([np.ones(size), np.eye(size)])


def _nearest(menu: _Menu) -> Floats | None:
    identity, shares_of_one = _simplex(len(menu.target))
    limits = menu.limit.tolist()
    # quadprog can take the pair f ≥ 0 and f ≤ 0 for a contradiction.
    least = [-1e-13 if limit == 0 else 0.0 for limit in limits]
    rows, bounds = [shares_of_one, menu.surplus], [1.0, *least, *[menu.floor] * len(menu.surplus)]
    if min(limits) < 1:
        rows.append(-identity[menu.limit < 1])
        bounds += [-limit for limit in limits if limit < 1]
    if menu.net_growth is not None:
        rows.append(menu.net_growth[None])
        bounds.append(CANNIBAL_MARGIN)
    try:
        # The identity is its own inverse factor, so quadprog need not factorize it.
        solution = quadprog.solve_qp(
            identity, menu.target, np.concatenate(rows).T, np.array(bounds), meq=1, factorized=True
        )
    except ValueError:  # quadprog's word for "no solution"
        return None
    return np.asarray(solution[0])


def _richest(menu: _Menu) -> Floats | None:
    """Maximise the surplus of all elements: the richest resources first, each to its limit."""
    order = np.lexsort((-menu.target, -menu.richness))
    diet = np.empty(len(order))
    diet[order] = np.diff(np.minimum(np.cumsum(menu.limit[order]), 1.0), prepend=0.0)
    if menu.net_growth is None or menu.net_growth @ diet >= CANNIBAL_MARGIN:
        return diet

    from scipy.optimize import linprog

    best = linprog(
        -menu.richness,
        A_ub=[-menu.net_growth],
        b_ub=[-CANNIBAL_MARGIN],
        A_eq=[np.ones(len(diet))],
        b_eq=[1.0],
        bounds=[(0.0, limit) for limit in menu.limit],
    )
    return np.asarray(best.x) if best.success else None


def _no_diet(model: FluxModel, node: int, foods: Indices, menu: _Menu) -> InfeasibleError:
    start = f"In {model.place}, no diet is possible for '{model.names[node]}':"
    if menu.limit.sum() < 1 - NO_SHARE:
        return InfeasibleError(
            f"{start} its limits on {listed(model.names[foods])} sum to {menu.limit.sum():g}. "
            "Raise them to a sum of at least 1."
        )
    return InfeasibleError(
        f"{start} within its diet limits it eats more of its own kind than it produces. Raise the "
        "limits on its other resources, or its efficiencies."
    )


def _shifted_batch(model: FluxModel, by_abundance: bool) -> FluxModel:
    """A batch of diets; NaN for a parameter set that has none."""
    if by_abundance and (diets := _compiled_diets(model)) is not None:
        return model.changed(diet=diets)
    diets = np.full(model.diet.shape, np.nan)
    for row in np.flatnonzero(~np.isnan(model.diet).any(axis=-1)):
        try:
            one = shifted_diets(model.one_of_batch(int(row)), by_abundance=by_abundance)
        except InfeasibleError:
            continue
        diets[row] = one.diet
    return model.changed(diet=diets)


def _compiled_diets(model: FluxModel) -> Floats | None:
    """The usual soil case: one element, no respiration rate, one efficiency for each cannibal."""
    if len(model.elements) != 1 or model.respired().any() or model.lacks_biomass.any():
        return None
    on_itself = model.consumers == model.resources
    growth = model.assimilation * model.at_consumer(model.production)
    own_growth = model.at_consumer(model.by_consumer(growth * on_itself))
    if ((growth != own_growth) & np.isin(model.consumers, model.consumers[on_itself])).any():
        return None

    from workbench.flux.correction.diet_kernel import shift_by_abundance

    ((symbol, element),) = model.elements.items()
    surplus, eaten = model.surplus(symbol), model.diet > 0
    wanted = (
        (model.by_consumer((surplus + SHORT_TOLERANCE * growth) * model.diet) < 0)
        & ~element.immobilizes
        & (model.count_in_diet(eaten) > 1)
        & (model.count_in_diet(eaten & (surplus > SHORT_TOLERANCE * growth)) > 0)
    )
    limits = model.diet_limit
    caps = np.where(on_itself, np.minimum(limits, growth - CANNIBAL_MARGIN), limits)
    impossible = wanted & (
        (model.by_consumer(caps * eaten) < 1 - NO_SHARE) | (model.count_in_diet(caps < 0) > 0)
    )
    order = np.lexsort((model.names[model.resources].astype(str), model.consumers))
    biomass, surplus, caps, diets = (
        np.ascontiguousarray(np.broadcast_to(values, model.diet.shape)[:, order])
        for values in (model.at_resource(model.biomass), surplus, caps, model.diet)
    )
    starts = np.searchsorted(model.consumers[order], np.arange(model.size + 1))
    shift_by_abundance(starts, wanted & ~impossible, biomass, surplus, caps, diets)
    diets[impossible.any(axis=-1)] = np.nan
    return np.asarray(diets[:, np.argsort(order)])
