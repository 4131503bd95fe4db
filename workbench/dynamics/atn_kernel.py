"""The ATN equations and their Jacobian, compiled.

Each biomass is raised to its Hill exponent once, not once a link: a *term* is one resource at one
exponent and one efficiency. With terms in order of body mass, a consumer's diet is nearly one
unbroken band of them. Where bands are well filled, their gaps are padded with zeros and the loops
over them vectorize; otherwise each link carries the number of its term.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import Floats, Indices
from workbench.compiling import compiled, inlined
from workbench.dynamics.atn_model import AtnModel
from workbench.dynamics.driver import System, far_ceiling
from workbench.dynamics.power import power
from workbench.dynamics.runge_kutta import advance
from workbench.dynamics.steps import Course, Equations

# Bands are quicker than lists of links up to this many slots for each link.
_SLOTS_PER_LINK = 3.0
# Bands begin and end at multiples of this, which leaves the vector loops less remainder.
_LANES = 4
# How far the solver's error may take a nutrient below 0, as a share of its largest value.
_NUTRIENT_SLACK = 0.1
# The absolute tolerance shrinks with an extinction threshold below this, to stay well under it.
_USUAL_THRESHOLD = 1e-6


class _Parameters(NamedTuple):
    kept: Indices
    # By node.
    metabolism: Floats
    appetite: Floats
    saturation: Floats
    interference: Floats
    # By term.
    term_node: Indices
    term_exponent: Floats
    term_efficiency: Floats
    # Node i has the slots from bounds[i] to bounds[i + 1].
    banded: bool
    bounds: Indices
    slot_term: Indices
    attack: Floats
    handling: Floats
    # By producer.
    producers: Indices
    growth: Floats
    crowding: Floats
    competition: Floats
    # By nutrient, then producer.
    supply: Floats
    turnover: Floats
    half_saturation: Floats
    content: Floats
    # Room to work in: rows for the whole state, its rates, efforts, and three values by term.
    work: Floats


class AtnEquations:
    """A model laid out for the kernels. Its variables are the species, then the nutrients."""

    def __init__(self, model: AtnModel) -> None:
        self.model, nutrients = model, model.nutrients
        self._start = np.concatenate((model.start, nutrients.start))
        term_node, term_exponent, term_efficiency, link_term = _terms(model)
        banded, bounds, slot_term, self._link_slot = _slots(
            len(model.start), model.consumers, link_term, _SLOTS_PER_LINK
        )
        attack, handling = np.zeros((2, len(slot_term)))
        attack[self._link_slot], handling[self._link_slot] = model.attack, model.handling
        if np.array_equal(attack, handling):  # The scaled model then needs half the cache.
            handling = attack
        self._parameters = _Parameters(
            kept=np.arange(len(self._start)),
            metabolism=model.metabolism,
            appetite=model.appetite,
            saturation=model.saturation,
            interference=model.interference,
            term_node=term_node,
            term_exponent=term_exponent,
            term_efficiency=term_efficiency,
            banded=banded,
            bounds=bounds,
            slot_term=slot_term,
            attack=attack,
            handling=handling,
            producers=model.producers,
            growth=model.growth,
            crowding=model.crowding,
            competition=model.competition,
            supply=nutrients.supply,
            turnover=nutrients.turnover,
            half_saturation=nutrients.half_saturation,
            content=nutrients.content,
            work=np.zeros((6, max(len(self._start), len(term_node)))),
        )

    def system(self) -> System:
        model, nutrients = self.model, self.model.nutrients
        ones = np.ones(len(nutrients.start))
        slack = _NUTRIENT_SLACK * np.max([nutrients.start, nutrients.supply, ones], axis=0)
        return System(
            names=[*model.web.names, *(f"nutrient_{n + 1}" for n in range(len(slack)))],
            start=self._start,
            floor=np.concatenate((model.threshold, -slack)),
            ceiling=far_ceiling(self._start),
            mortal=self._parameters.kept < len(model.start),
            unit=np.concatenate((np.clip(model.threshold / _USUAL_THRESHOLD, 1e-90, 1.0), ones)),
            equations=self._equations,
        )

    def summed_fluxes(self, states: Floats, weights: Floats) -> Floats:
        """For each feeding link, the sum over `states` of its flux times their `weights`."""
        return np.asarray(_fluxes(states, weights, self._parameters)[self._link_slot])

    def jacobian(self, state: Floats, kept: Indices) -> Floats:
        """At a whole state, among the variables `kept`."""
        return np.asarray(_jacobian(state[kept], self._equations(0.0, kept).parameters))

    def _equations(self, _: float, kept: Indices) -> Equations:
        return Equations(self._parameters._replace(kept=kept), _rates, _advance, _jacobian)


def _terms(model: AtnModel) -> tuple[Indices, Floats, Floats, Indices]:
    """Each term's node, exponent and efficiency, and each link's term."""
    order = np.argsort(model.body_mass, kind="stable")
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    as_food = np.zeros(len(order))
    as_food[model.resources] = model.efficiency
    if (model.hill == model.hill[0]).all() and (as_food[model.resources] == model.efficiency).all():
        nodes, exponents, efficiencies = order, model.hill, as_food[order]
        link_term = rank[model.resources]
    else:
        keys: Floats = np.column_stack(
            (model.hill[model.consumers], rank[model.resources], model.efficiency)
        )
        terms, link_term = np.unique(keys, axis=0, return_inverse=True)
        exponents, nodes, efficiencies = terms[:, 0], order[terms[:, 1].astype(int)], terms[:, 2]
    # The last band may reach past the last term.
    padded = np.minimum(np.arange(len(nodes) + -len(nodes) % _LANES), len(nodes) - 1)
    return nodes[padded], exponents[padded], efficiencies[padded], link_term.reshape(-1)


@compiled
def _slots(
    nodes: int, consumers: Indices, terms: Indices, most_per_link: float
) -> tuple[bool, Indices, Indices, Indices]:
    """Whether to use bands, each node's first slot, each slot's term and each link's slot."""
    first, ends = np.zeros(nodes, np.intp), np.zeros(nodes, np.intp)
    counts = np.zeros(nodes, np.intp)
    for link, i in enumerate(consumers):
        first[i] = min(first[i], terms[link]) if counts[i] else terms[link]
        ends[i] = max(ends[i], terms[link] + 1)
        counts[i] += 1
        first[i] -= first[i] % _LANES
        ends[i] += -ends[i] % _LANES
    banded = ends.sum() - first.sum() <= most_per_link * len(terms)

    bounds = np.zeros(nodes + 1, np.intp)
    for i in range(nodes):
        bounds[i + 1] = bounds[i] + (ends[i] - first[i] if banded else counts[i])
    slot_term, link_slot = np.zeros(bounds[-1], np.intp), np.zeros(len(terms), np.intp)
    for i in range(nodes):
        for slot in range(bounds[i], bounds[i + 1]):
            slot_term[slot] = first[i] + slot - bounds[i]
    for link, i in enumerate(consumers):
        slot = bounds[i] + terms[link] - first[i] if banded else bounds[i + 1] - counts[i]
        link_slot[link], slot_term[slot] = slot, terms[link]
        counts[i] -= 1
    return banded, bounds, slot_term, link_slot


@inlined
def _spread(state: Floats, p: _Parameters, whole: Floats, powers: Floats) -> None:
    """Fill in the whole state, with 0 for the extinct, and each term's power."""
    whole[:] = 0.0
    for place, i in enumerate(p.kept):
        whole[i] = max(state[place], 0.0) if i < len(p.metabolism) else state[place]
    for term, j in enumerate(p.term_node):
        powers[term] = whole[j]
    for term in range(len(p.term_node)):
        powers[term] = power(powers[term], p.term_exponent[term])


@inlined
def _limitation(producer: int, whole: Floats, p: _Parameters) -> tuple[float, int]:
    """A producer's G, and the nutrient that limits it."""
    if not len(p.supply):
        share = 1.0 - p.crowding[producer] * whole[p.producers[producer]]
        for other in range(len(p.competition)):
            share -= p.competition[producer, other] * whole[p.producers[other]]
        return share, -1
    share, limiting = math.inf, 0
    for nutrient in range(len(p.supply)):
        level = whole[len(p.metabolism) + nutrient]
        # Smooth through 0, where the solver's error may take a nutrient.
        this = level / (p.half_saturation[nutrient, producer] + abs(level))
        if this < share:
            share, limiting = this, nutrient
    return share, limiting


@compiled
def _rates(state: Floats, p: _Parameters, out: Floats) -> None:
    species = len(p.metabolism)
    whole, powers = p.work[0], p.work[2]
    _spread(state, p, whole, powers)
    rates, efforts, yields, pressure = p.work[1], p.work[3], p.work[4], p.work[5]
    for term in range(len(p.term_node)):
        yields[term], pressure[term] = p.term_efficiency[term] * powers[term], 0.0
    for i in range(species):
        handled, gained = p.saturation[i] + p.interference[i] * whole[i], 0.0
        # Unsigned indices need no test for counting from the end, which would stop vectorizing.
        first, end = np.uintp(p.bounds[i]), np.uintp(p.bounds[i + 1])
        if p.banded and first < end:
            shift = np.uintp(p.slot_term[first]) - first
            for slot in range(first, end):
                handled += p.handling[slot] * powers[slot + shift]
                gained += p.attack[slot] * yields[slot + shift]
        else:
            for slot in range(first, end):
                handled += p.handling[slot] * powers[np.uintp(p.slot_term[slot])]
                gained += p.attack[slot] * yields[np.uintp(p.slot_term[slot])]
        efforts[i] = p.appetite[i] * whole[i] / handled
        rates[i] = efforts[i] * gained - p.metabolism[i] * whole[i]
    # In a loop of its own, this need not wait for each consumer's division.
    for i in range(species):
        effort, first, end = efforts[i], np.uintp(p.bounds[i]), np.uintp(p.bounds[i + 1])
        if p.banded and first < end:
            shift = np.uintp(p.slot_term[first]) - first
            for slot in range(first, end):
                pressure[slot + shift] += effort * p.attack[slot]
        else:
            for slot in range(first, end):
                pressure[np.uintp(p.slot_term[slot])] += effort * p.attack[slot]
    for term, j in enumerate(p.term_node):
        rates[j] -= pressure[term] * powers[term]

    for nutrient, supply in enumerate(p.supply):
        rates[species + nutrient] = p.turnover[nutrient] * (supply - whole[species + nutrient])
    for producer, i in enumerate(p.producers):
        grown = p.growth[producer] * _limitation(producer, whole, p)[0] * whole[i]
        rates[i] += grown
        for nutrient in range(len(p.supply)):
            rates[species + nutrient] -= p.content[nutrient, producer] * grown
    for place, i in enumerate(p.kept):
        out[place] = rates[i]


@compiled
def _advance(p: _Parameters, course: Course) -> Any:
    return advance(_rates, p, course)


@compiled
def _jacobian(state: Floats, p: _Parameters) -> Floats:
    """Row i, column j is the derivative of variable i's rate by variable j."""
    whole, powers = p.work[0], p.work[2]
    _spread(state, p, whole, powers)
    size = len(p.metabolism) + len(p.supply)
    matrix = np.zeros((size, size))
    _add_feeding(matrix, whole, powers, p)
    _add_growth(matrix, whole, p)
    if len(state) == size:
        return matrix
    out = np.empty((len(state), len(state)))
    for row, i in enumerate(p.kept):
        for column, j in enumerate(p.kept):
            out[row, column] = matrix[i, j]
    return out


@inlined
def _add_feeding(matrix: Floats, whole: Floats, powers: Floats, p: _Parameters) -> None:
    # For one consumer: the derivative of its effort, appetite B / handled, by each resource.
    effort_slopes = p.work[3]
    effort_slopes[:] = 0.0
    for i in range(len(p.metabolism)):
        matrix[i, i] -= p.metabolism[i]
        slots = range(p.bounds[i], p.bounds[i + 1])
        handled, gained = p.saturation[i] + p.interference[i] * whole[i], 0.0
        for slot in slots:
            handled += p.handling[slot] * powers[p.slot_term[slot]]
            gained += (
                p.attack[slot] * powers[p.slot_term[slot]] * p.term_efficiency[p.slot_term[slot]]
            )
        effort = p.appetite[i] * whole[i] / handled
        own_slope = (p.appetite[i] - effort * p.interference[i]) / handled

        low, high = len(matrix), 0
        for slot in slots:
            term = p.slot_term[slot]
            j = p.term_node[term]
            if whole[j] > 0:
                slope = p.term_exponent[term] * powers[term] / whole[j]
                effort_slopes[j] -= effort * p.handling[slot] * slope / handled
                matrix[i, j] += effort * p.attack[slot] * p.term_efficiency[term] * slope
                matrix[j, j] -= effort * p.attack[slot] * slope
                low, high = min(low, j), max(high, j + 1)
        span = range(np.uintp(low), np.uintp(high))
        matrix[i, i] += gained * own_slope
        for k in span:
            matrix[i, k] += gained * effort_slopes[k]
        for slot in slots:
            eaten = p.attack[slot] * powers[p.slot_term[slot]]
            if eaten > 0:
                row = matrix[p.term_node[p.slot_term[slot]]]
                row[i] -= eaten * own_slope
                for k in span:
                    row[k] -= eaten * effort_slopes[k]
        effort_slopes[low:high] = 0.0


@inlined
def _add_growth(matrix: Floats, whole: Floats, p: _Parameters) -> None:
    species = len(p.metabolism)
    for nutrient, turnover in enumerate(p.turnover):
        matrix[species + nutrient, species + nutrient] -= turnover
    for producer, i in enumerate(p.producers):
        share, limiting = _limitation(producer, whole, p)
        own_slope, most = p.growth[producer] * share, p.growth[producer] * whole[i]
        matrix[i, i] += own_slope - most * p.crowding[producer]
        for other in range(len(p.competition)):
            matrix[i, p.producers[other]] -= most * p.competition[producer, other]
        if limiting >= 0:
            half = p.half_saturation[limiting, producer]
            slope = most * half / (half + abs(whole[species + limiting])) ** 2
            matrix[i, species + limiting] += slope
            for nutrient in range(len(p.supply)):
                content = p.content[nutrient, producer]
                matrix[species + nutrient, i] -= content * own_slope
                matrix[species + nutrient, species + limiting] -= content * slope


@compiled
def _fluxes(states: Floats, weights: Floats, p: _Parameters) -> Floats:
    fluxes = np.zeros(len(p.attack))
    whole, powers = p.work[0], p.work[2]
    for row, weight in enumerate(weights):
        _spread(states[row], p, whole, powers)
        for i in range(len(p.metabolism)):
            slots = range(np.uintp(p.bounds[i]), np.uintp(p.bounds[i + 1]))
            handled = p.saturation[i] + p.interference[i] * whole[i]
            for slot in slots:
                handled += p.handling[slot] * powers[np.uintp(p.slot_term[slot])]
            effort = weight * p.appetite[i] * whole[i] / handled
            for slot in slots:
                fluxes[slot] += effort * p.attack[slot] * powers[np.uintp(p.slot_term[slot])]
    return fluxes
