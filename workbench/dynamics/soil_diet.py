"""The diet that a consumer takes at one instant, when the food at hand leaves it short."""

import numba
import numpy as np
import quadprog

from graph_schema.columns import Floats
from workbench.compiling import compiled
from workbench.flux.diet_kernel import nearest_diet

_ROUNDING = 1e-12


@compiled
def shift_diet(
    target: Floats, surplus: Floats, limit: Floats, richness: Floats, diet: Floats
) -> None:
    """Into `diet`: the nearest to `target` within `limit` for which ``surplus @ diet ≥ 0``.

    `surplus` has a row for each element. If no diet is enough, it is the best in `richness`.
    """
    possible = True
    # The diet that meets one element's need is usually enough for the others too.
    for element in range(len(surplus)):
        nearest_diet(target, surplus[element], limit, diet)
        enough = True
        for other in range(len(surplus)):
            balance = 0.0
            for food in range(len(diet)):
                balance += surplus[other, food] * diet[food]
            enough &= balance >= -_ROUNDING
            possible &= balance >= -_ROUNDING or other != element
        if enough:
            return
    if possible and _shift_for_several(target, surplus, limit, diet):
        return
    # With every food made short, the nearest diet is the richest.
    highest = richness.max()
    for food in range(len(diet)):
        richness[food] -= highest
    nearest_diet(target, richness, limit, diet)


@compiled
def _shift_for_several(target: Floats, surplus: Floats, limit: Floats, diet: Floats) -> bool:
    with numba.objmode(found="boolean"):
        found = _solve_with_quadprog(target, surplus, limit, diet)
    return found  # noqa: RET504 (numba allows no return within the block)


def _solve_with_quadprog(target: Floats, surplus: Floats, limit: Floats, diet: Floats) -> bool:
    offered = limit > 0
    identity = np.eye(int(offered.sum()))
    rows = np.vstack((np.ones(len(identity)), -identity, identity, surplus[:, offered]))
    bounds = np.concatenate(([1.0], -limit[offered], np.zeros(len(identity) + len(surplus))))
    try:
        diet[offered] = quadprog.solve_qp(identity, target[offered], rows.T, bounds, meq=1)[0]
    except ValueError:  # quadprog's word for "no solution"
        return False
    return True
