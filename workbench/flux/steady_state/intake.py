"""Solve for what each node must eat, and say why when no amount will do."""

import numpy as np

from graph_schema.columns import Flags, Floats, Indices
from graph_schema.errors import InfeasibleError
from graph_schema.text import listed
from workbench.flux.steady_state.model import FluxModel
from workbench.numerics.arrays import greatest, least
from workbench.numerics.linear import loop_labels, solve_linked, sums_by

# A loop that keeps less than this share of what it needs is taken as singular.
_MARGIN = 1e-10
# Intake this many times all losses comes of very long chains, or of such a loop.
_SUSPICIOUS = 1e9


def solve_intake(model: FluxModel) -> Floats:
    """The carbon intake T that solves ``p_i ā_i T_i − Σ_k W_ki T_k = (d_i + E_i + Ê_i) B_i``.

    For one parameter set an infeasible web is an error. In a batch its row is NaN.
    """
    growth = model.production * model.mean_assimilation()
    return solve_balance(model, growth, model.deaths() + model.respired())


def solve_balance(model: FluxModel, growth: Floats, losses: Floats) -> Floats:
    """`solve_intake` for any `growth` per unit of intake and any `losses`."""
    intake = solve_linked(growth, model.resources, model.consumers, model.diet, losses)
    if intake.ndim == 1 and 0 <= least(intake) <= greatest(intake) <= _SUSPICIOUS * greatest(
        losses
    ):
        return intake
    ceiling = _SUSPICIOUS * abs(losses).sum(axis=-1, keepdims=True)
    plausible = (intake >= 0) & (intake <= ceiling)
    if plausible.all():
        return intake
    if intake.ndim == 1:
        if problem := _problem(model, model.diet, growth, intake):
            raise InfeasibleError(f"Web '{model.web.name}' has no steady state: {problem}")
        return intake

    diets = np.broadcast_to(model.diet, (len(intake), len(model.consumers)))
    growths = np.broadcast_to(growth, intake.shape)
    for one in np.flatnonzero(~plausible.all(axis=-1)):
        if not intake[one].min() >= 0 or _problem(model, diets[one], growths[one], intake[one]):
            intake[one] = np.nan
    return intake


def _problem(model: FluxModel, diet: Floats, growth: Floats, intake: Floats) -> str | None:
    if (barren := ~(growth > 0)).any():
        return (
            f"nothing that is eaten becomes growth in {listed(model.names[barren])}. Give them an "
            "assimilation and a production above 0."
        )
    on_itself = np.flatnonzero(model.consumers == model.resources)
    excessive = on_itself[diet[on_itself] >= growth[model.consumers[on_itself]] * (1 - _MARGIN)]
    if len(excessive):
        cannibals = "; ".join(_cannibal(model, diet, growth, link) for link in excessive[:5])
        more = f"; and so on for {len(excessive) - 5} more" if len(excessive) > 5 else ""
        return (
            f"cannibalism costs more than it yields. {cannibals}{more}. Lower the preference of "
            "each such link with 'foodweb edit set', or drop it."
        )
    if (loop := _draining_loop(model, diet, growth)) is not None:
        return (
            f"the feeding loop of {listed(model.names[loop])} eats more of itself than it "
            "produces, so no intake can cover its losses. Lower the preferences within the "
            "loop, or raise its efficiencies."
        )
    if (wrong := ~((intake >= 0) & np.isfinite(intake))).any():
        return (
            f"the intake of {listed(model.names[wrong])} is too large to compute. Check the "
            "efficiencies, and that the food chains above them are not hundreds of links long."
        )
    return None


def _cannibal(model: FluxModel, diet: Floats, growth: Floats, link: int) -> str:
    """The share f that just works solves ``f = f g_self + (1 − f) g_other``."""
    node, share = model.consumers[link], diet[link]
    on_itself = (model.assimilation * model.at_consumer(model.production)).reshape(-1, len(diet))
    own_yield = min(on_itself[0, link], growth[node] / share)
    other_yield = (growth[node] - share * own_yield) / max(1 - share, _MARGIN)
    largest = other_yield / max(1 - own_yield + other_yield, _MARGIN)
    return (
        f"'{model.names[node]}' has itself as {share:.4g} of its diet, and the largest share "
        f"that works is just under {largest:.4g}"
    )


def _draining_loop(model: FluxModel, diet: Floats, growth: Floats) -> Flags | None:
    """The nodes of a loop whose own matrix is not an M-matrix, if there is one."""
    eaten = diet > 0
    consumers, resources, diet = model.consumers[eaten], model.resources[eaten], diet[eaten]
    labels = loop_labels(consumers, resources, model.size)
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = labels == label
        inside = members[consumers] & members[resources]
        position: Indices = np.cumsum(members) - 1
        rows, columns = position[resources[inside]], position[consumers[inside]]
        own = growth[members]
        response = solve_linked(own, rows, columns, diet[inside], own)
        # The least share of a member's growth that the loop itself takes: a lower bound on the
        # spectral radius (Collatz and Wielandt).
        taken = sums_by(rows, diet[inside] * response[columns], len(own)) / (own * response)
        if not response.min() > 0 or taken.min() > 1 - _MARGIN:
            return np.asarray(members)
    return None
