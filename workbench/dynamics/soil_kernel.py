"""The soil equations, compiled.

The variables are each node's carbon, each element of each detritus pool, inorganic nitrogen, the
litterbag's decay ``∫ k dt``, and for each element the totals added, mineralized and lost. In arrays
by element, row 0 is carbon; in arrays by nutrient, there is no row for carbon.
"""

from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import Flags, Floats, Indices
from workbench.compiling import compiled, inlined
from workbench.dynamics.runge_kutta import advance
from workbench.dynamics.soil_diet import shift_diet
from workbench.dynamics.steps import Course, Equations

TOTALS = ("added", "mineralized", "lost")


class Parameters(NamedTuple):
    """What the kernels read, and the arrays in which they leave the flows of the last state."""

    kept: Indices
    # By node.
    death: Floats
    crowding: Floats
    respiration: Floats  # what it respires whatever it eats
    tolerated: Floats  # the respiration that it takes on before it shifts its diet
    production: Floats
    recycling: Floats
    constant_input: Floats
    plant_growth: Floats
    is_detritus: Flags
    pools: Indices
    # By nutrient, then node.
    steady_content: Floats  # 1 / q
    kept_ratio: Floats  # q p^e
    immobilizes: Flags
    # Node i has the links from bounds[i] to bounds[i + 1].
    bounds: Indices
    resources: Indices
    attack: Floats
    limit: Floats
    assimilation: Floats  # by element, then link
    overflows: bool
    shifts_diets: bool
    shift_width: float
    litterbag: int  # the node, or -1
    nitrogen: int  # the nutrient that has an inorganic pool, or -1
    inorganic: tuple[float, float, float]
    # Filled by the kernels.
    whole: Floats
    rates: Floats
    flux: Floats
    shed: Floats
    assimilated: Floats
    content: Floats
    mineralized: Floats
    dead: Floats
    menu: Floats
    surplus: Floats


def equations(parameters: Parameters, kept: Indices) -> Equations:
    """Among the variables `kept`."""
    return Equations(parameters._replace(kept=kept), _rates, _advance)


@compiled
def _rates(state: Floats, p: Parameters, out: Floats) -> Floats:
    nodes, nutrients, pools = len(p.death), len(p.content), len(p.pools)
    whole, rates = p.whole, p.rates
    whole[:] = 0.0
    rates[:] = 0.0
    p.dead[:] = 0.0
    for place, variable in enumerate(p.kept):
        whole[variable] = max(state[place], 0.0)
    for nutrient in range(nutrients):
        for pool, i in enumerate(p.pools):
            held, steady = whole[nodes + nutrient * pools + pool], p.steady_content[nutrient, i]
            p.content[nutrient, i] = held / whole[i] if whole[i] > 0 else steady
    inorganic = nodes + nutrients * pools
    totals = inorganic + 2

    uptake = _add_inputs(p, whole[inorganic], totals)
    quota = 0.0
    if p.nitrogen >= 0:
        rates[inorganic] = p.inorganic[2] - p.inorganic[1] * whole[inorganic] - uptake
        claimants = 0.0
        for i in range(nodes):
            claimants += p.immobilizes[p.nitrogen, i] * whole[i]
        quota = (whole[inorganic] + rates[inorganic]) / claimants if claimants > 0 else 0.0
    for i in range(nodes):
        if p.bounds[i] < p.bounds[i + 1]:
            _feed(p, i, quota * whole[i], inorganic + 1)
        deaths = (p.death[i] + p.crowding[i] * whole[i]) * whole[i]
        rates[i] -= deaths + p.respiration[i] * whole[i]
        p.dead[0] += deaths
        for nutrient in range(nutrients):
            p.dead[nutrient + 1] += deaths * p.content[nutrient, i]

    unrecycled = 1.0
    for pool, i in enumerate(p.pools):
        unrecycled -= p.recycling[i]
        # So far its rate is its input, less what is eaten and respired.
        exchanged = rates[i] + p.respiration[i] * whole[i]
        rates[i] += p.recycling[i] * p.dead[0]
        for nutrient in range(nutrients):
            rates[nodes + nutrient * pools + pool] = (
                exchanged * p.content[nutrient, i] + p.recycling[i] * p.dead[nutrient + 1]
            )
    for element in range(nutrients + 1):
        for i in range(nodes):
            rates[totals + 3 * element + 1] += p.mineralized[element, i]
        rates[totals + 3 * element + 2] = p.dead[element] if unrecycled > 0.5 else 0.0
    if p.nitrogen >= 0:
        rates[inorganic] += rates[totals + 3 * (p.nitrogen + 1) + 1]
    for place, variable in enumerate(p.kept):
        out[place] = rates[variable]
    return out


@inlined
def _add_inputs(p: Parameters, inorganic: float, totals: int) -> float:
    """Add G to the basal nodes, and return the plants' uptake of inorganic nitrogen."""
    fertility, uptake = inorganic / p.inorganic[0] if p.nitrogen >= 0 else 1.0, 0.0
    for i in range(len(p.death)):
        if p.bounds[i] < p.bounds[i + 1]:
            continue
        gained = p.constant_input[i] + p.plant_growth[i] * p.whole[i] * fertility
        respired = p.respiration[i] * p.whole[i]
        p.rates[i] += gained
        p.rates[totals] += gained / p.production[i]
        p.mineralized[0, i] = gained / p.production[i] - gained + respired
        # A living node takes only the nutrients that its growth, net of respiration, needs.
        growth = gained if p.is_detritus[i] else gained - respired
        for nutrient in range(len(p.content)):
            p.rates[totals + 3 * (nutrient + 1)] += growth * p.content[nutrient, i]
            if nutrient == p.nitrogen and p.plant_growth[i] != 0:
                uptake += growth * p.content[nutrient, i]
    return uptake


@inlined
def _feed(p: Parameters, i: int, quota: float, decay: int) -> None:
    """Add what consumer i eats, grows, sheds and mineralizes."""
    links, biomass = range(p.bounds[i], p.bounds[i + 1]), p.whole[i]
    for link in links:
        p.flux[link] = p.attack[link] * biomass * p.whole[p.resources[link]]
    if p.shifts_diets and len(links) > 1:
        _adapt_diet(p, i)

    assimilated = 0.0
    for link in links:
        j, flux = p.resources[link], p.flux[link]
        p.rates[j] -= flux
        assimilated += p.assimilation[0, link] * flux
        p.dead[0] += (1.0 - p.assimilation[0, link]) * flux
        if j == p.litterbag:
            p.rates[decay] += flux / p.whole[j] if p.whole[j] > 0 else 0.0
    growth, respired, shed = p.production[i] * assimilated, p.respiration[i] * biomass, 0.0
    for nutrient in range(len(p.content)):
        absorbed = 0.0
        for link in links:
            eaten = p.flux[link] * p.content[nutrient, p.resources[link]]
            absorbed += p.assimilation[nutrient + 1, link] * eaten
            p.dead[nutrient + 1] += (1.0 - p.assimilation[nutrient + 1, link]) * eaten
        p.mineralized[nutrient + 1, i] = absorbed
        shortage = growth - respired - p.kept_ratio[nutrient, i] * absorbed
        if not p.immobilizes[nutrient, i]:
            shed = max(shed, shortage)
        elif nutrient == p.nitrogen:
            shed = max(shed, shortage - quota / p.content[nutrient, i])
    shed = min(shed, growth)
    p.rates[i] += growth - shed
    p.shed[i], p.assimilated[i] = shed, assimilated
    p.mineralized[0, i] = assimilated - growth + shed + respired
    for nutrient in range(len(p.content)):
        p.mineralized[nutrient + 1, i] -= (growth - shed - respired) * p.content[nutrient, i]


@inlined
def _adapt_diet(p: Parameters, i: int) -> None:
    """If consumer i is short, share its intake anew among its links."""
    first, count = p.bounds[i], p.bounds[i + 1] - p.bounds[i]
    intake = growth = 0.0
    for link in range(first, first + count):
        intake += p.flux[link]
        growth += p.production[i] * p.assimilation[0, link] * p.flux[link]
    shortage = 0.0
    for nutrient in range(len(p.content)):
        if not p.immobilizes[nutrient, i]:
            balance = p.tolerated[i] * p.whole[i]
            for link in range(first, first + count):
                balance += _surplus(p, i, nutrient, link) * p.flux[link]
            shortage = max(shortage, -balance)
    if shortage > 1e-13 * growth:
        # A sudden shift would make the solver chatter where a consumer stays just short.
        _shift(p, i, intake, min(shortage / (p.shift_width * growth), 1.0))


@inlined
def _surplus(p: Parameters, i: int, nutrient: int, link: int) -> float:
    eaten = p.assimilation[nutrient + 1, link] * p.content[nutrient, p.resources[link]]
    return float(p.kept_ratio[nutrient, i] * eaten - p.production[i] * p.assimilation[0, link])


@compiled
def _shift(p: Parameters, i: int, intake: float, extent: float) -> None:
    first, count = p.bounds[i], p.bounds[i + 1] - p.bounds[i]
    target, limit = p.menu[0, :count], p.menu[1, :count]
    richness, diet = p.menu[2, :count], p.menu[3, :count]
    surplus = p.surplus[: len(p.content) * count].reshape(len(p.content), count)
    spare = p.tolerated[i] * p.whole[i] / intake
    needs, total, room, helps = 0, 0.0, 0.0, p.overflows
    for food in range(count):
        link = first + food
        target[food] = p.flux[link] if p.overflows else p.whole[p.resources[link]]
        limit[food], richness[food] = p.limit[link] * (target[food] > 0), 0.0
        total, room, needs = total + target[food], room + limit[food], 0
        for nutrient in range(len(p.content)):
            extra = _surplus(p, i, nutrient, link)
            richness[food] += extra
            if not p.immobilizes[nutrient, i]:
                surplus[needs, food] = extra + spare
                helps |= extra > 0 and target[food] > 0
                needs += 1
    if not helps or room < 1.0 - 1e-10:
        return
    for food in range(count):
        target[food] /= total
    shift_diet(target, surplus[:needs], limit, richness, diet)
    for food in range(count):
        p.flux[first + food] += extent * (diet[food] * intake - p.flux[first + food])


@compiled
def _advance(p: Parameters, course: Course) -> Any:
    return advance(_rates, p, course)


@compiled
def flows(states: Floats, p: Parameters) -> tuple[Floats, Floats, Floats]:
    """By state and node: what is mineralized of each element, shed and assimilated.

    `states` are whole. The fluxes of the last are left in ``p.flux``.
    """
    mineralized = np.empty((len(p.mineralized), len(states), len(p.death)))
    shed, assimilated = np.empty(mineralized.shape[1:]), np.empty(mineralized.shape[1:])
    out = np.empty(states.shape[1])
    for row in range(len(states)):
        _rates(states[row], p, out)
        for i in range(len(p.death)):
            shed[row, i], assimilated[row, i] = p.shed[i], p.assimilated[i]
            for element in range(len(mineralized)):
                mineralized[element, row, i] = p.mineralized[element, i]
    return mineralized, shed, assimilated
