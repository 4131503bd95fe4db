"""Ecosystem functions: the fluxes summed by the type of resource that is eaten."""

import numpy as np

from graph_schema.columns import Floats
from graph_schema.organisms import resource_types
from workbench.flux.steady_state.model import FluxModel

FUNCTIONS = {
    "herbivory": "plant",
    "detritivory": "detritus",
    "microbivory": "microbe",
    "predation": "animal",
}


def function_sums(model: FluxModel, flux: Floats) -> dict[str, Floats]:
    """For one model or a batch. Empty unless the type of everything that is eaten is known."""
    has_words = [values.dtype.kind for values in model.web.columns("nodes").values()].count("O") > 1
    is_typed = (model.is_detritus | model.is_plant)[model.resources]
    if not has_words and np.count_nonzero(is_typed) < len(is_typed):
        return {}
    types = np.array(resource_types(model.web), object)[model.node_rows]
    marks = np.array([types == kind for kind in FUNCTIONS.values()], float)[:, model.resources]
    if not marks.any(axis=0).all():
        return {}
    return {name: (flux * mark).sum(axis=-1) for name, mark in zip(FUNCTIONS, marks, strict=True)}
