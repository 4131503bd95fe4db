"""Run correction steps on a model, or on a batch of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from graph_schema.errors import InfeasibleError
from graph_schema.text import listed
from workbench.flux.correction.diet_shift import shifted_diets
from workbench.flux.correction.excess_carbon import (
    lowered_assimilation,
    lowered_production,
    raised_respiration,
)
from workbench.flux.steady_state.intake import solve_intake
from workbench.flux.steady_state.model import FluxModel

STEPS = ("diet", "diet-by-abundance", "production", "respiration", "assimilation")


def default_steps(model: FluxModel) -> tuple[str, ...]:
    if list(model.elements) == ["n"] and not np.count_nonzero(model.respiration_rate):
        return ("diet-by-abundance", "production")
    return ("diet", "respiration")


def corrected_model(
    model: FluxModel,
    steps: Sequence[str] | None = None,
    immobilization: Mapping[str, float] | None = None,
) -> FluxModel:
    """The model after these steps. A batch needs its diet to have the batch's axis.

    Animals are rich food, so a diet step can send more through a loop than the loop can bear.
    The steps are then taken again, with no share within a loop allowed to rise.
    """
    if not model.elements:
        return model
    steps = steps or default_steps(model)
    if model.diet.ndim == 2:
        return _corrected_batch(model, steps, immobilization or {})
    try:
        return _stepped(model, steps, immobilization or {})
    except InfeasibleError:
        looped = model.links_in_loops()
        if not looped.any() or not any(step.startswith("diet") for step in steps):
            raise
    held = np.where(looped, np.minimum(model.diet_limit, model.diet), model.diet_limit)
    notice = (
        f"Kept {listed(model.names[np.unique(model.consumers[looped])])} from eating more of their "
        "own kind or of each other: with more, the web would have no steady state."
    )
    solve_intake(model)  # If the web had none to begin with, that is the thing to say.
    corrected = _stepped(model.changed(diet_limit=held), steps, immobilization or {})
    return corrected.changed(diet_limit=model.diet_limit, notices=[*model.notices, notice])


def _stepped(
    model: FluxModel, steps: Sequence[str], immobilization: Mapping[str, float]
) -> FluxModel:
    for step in steps:
        if step == "production":
            model = lowered_production(model, immobilization)
        elif step == "respiration":
            model = raised_respiration(model)
        elif step == "assimilation":
            model = lowered_assimilation(model)
        else:
            model = shifted_diets(model, by_abundance=step == "diet-by-abundance")
    if steps[-1].startswith("diet"):
        solve_intake(model)  # The other steps solve, and so fail, by themselves.
    return model


def _corrected_batch(
    model: FluxModel, steps: Sequence[str], immobilization: Mapping[str, float]
) -> FluxModel:
    """Parameter sets that fail together get their second try alone; those that fail are NaN."""
    batch = _stepped(model, steps, immobilization)
    names = ("diet", "production", "overflow_rate", "assimilation")
    new = {k: getattr(batch, k) for k in names if getattr(batch, k) is not getattr(model, k)}
    failed = np.any([np.isnan(values).any(axis=-1) for values in new.values()], axis=0)
    if failed.any() and model.links_in_loops().any():
        for row in np.flatnonzero(failed):
            try:
                one = corrected_model(model.one_of_batch(int(row)), steps, immobilization)
            except InfeasibleError:
                continue
            for name, values in new.items():
                values[row] = getattr(one, name)
    return batch
