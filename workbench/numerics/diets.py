"""Diet shares and trophic levels, which flux, structure and dynamics all need."""

from __future__ import annotations

import numpy as np

from graph_schema.columns import Flags, Floats, Indices
from graph_schema.web import FoodWeb
from workbench.numerics.arrays import filled, greatest, picked
from workbench.numerics.linear import solve_dense, solve_linked, sums_by

# Levels below this are near enough in size for a plain solve.
_SMALL_WEB = 200
# Of drawn diets. A share of 0.5 then has a standard deviation of 0.05.
DIET_CONCENTRATION = 100.0


def shares(consumers: Indices, weights: Floats, node_count: int) -> Floats:
    """Each link's weight as a share of its consumer's total; 0 where that total is 0."""
    totals = sums_by(consumers, weights, node_count)
    totals[np.logical_not(totals)] = 1.0
    return weights / picked(totals, consumers)


def diet_shares(web: FoodWeb) -> Floats:
    """For each link, its share of the consumer's diet.

    ``W_ij ∝ w_ij B_j`` in a biomass-weighted web, else ``∝ w_ij``. A return link has NaN, and so
    has the whole diet of a consumer with several resources if a biomass that it needs is missing.
    """
    feeding = web.is_feeding
    consumers = web.consumer_index[feeding]
    weights = web.numbers("links", "preference", 1.0)[feeding]
    if web.biomass_weighted:
        biomass = web.numbers("nodes", "biomass")[web.resource_index[feeding]]
        only = np.bincount(consumers, weights > 0, web.node_count)[consumers] <= 1
        weights *= np.where(np.isnan(biomass) & (only | (weights == 0)), 1.0, biomass)
    result = np.full(web.link_count, np.nan)
    result[feeding] = shares(consumers, weights, web.node_count)
    return result


def fed_from(sources: Flags, consumers: Indices, resources: Indices) -> Flags:
    """The nodes that a chain of these links joins to one of the `sources`, and the sources."""
    fed, count = sources.copy(), -1
    for _ in range(64):
        fed[consumers[fed[resources]]] = True
        before, count = count, int(np.count_nonzero(fed))
        if count in (before, len(fed)):
            return fed

    # Chains this long are quicker by a search, which is worth scipy's import.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    graph = csr_array((np.ones(len(consumers)), (resources, consumers)), shape=(len(fed),) * 2)
    distances = dijkstra(graph, indices=np.flatnonzero(fed), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(distances))


def trophic_levels(
    consumers: Indices, resources: Indices, weights: Floats, node_count: int
) -> Floats:
    """``level_i = 1 + Σ_j W_ij level_j``, with W the `weights` as shares (Levine 1980).

    A node with no resource of positive weight is basal, at level 1. A node that no basal node
    feeds has no level, and gets NaN; so does one that eats such a node.
    """
    eaten = weights > 0
    consumers, resources, weights = consumers[eaten], resources[eaten], weights[eaten]
    basal = np.bincount(consumers, minlength=node_count) == 0
    unfed = ~fed_from(basal, consumers, resources)
    if unfed.any():
        unfed = fed_from(unfed, consumers, resources)
        kept = ~unfed[consumers]
        consumers, resources, weights = consumers[kept], resources[kept], weights[kept]
    levels = fed_levels(consumers, resources, shares(consumers, weights, node_count), node_count)
    levels[unfed] = np.nan
    return levels


def fed_levels(consumers: Indices, resources: Indices, diet: Floats, node_count: int) -> Floats:
    """`trophic_levels` from diet shares, or rows of them, where a basal node feeds every node."""
    ones = filled(node_count, 1.0)
    if node_count <= _SMALL_WEB:
        levels = solve_dense(ones, consumers, resources, diet, ones)
        if greatest(levels) < _SMALL_WEB:
            return levels
    return solve_linked(ones, consumers, resources, diet, ones)


def drawn_shares(
    random: np.random.Generator,
    consumers: Indices,
    diet: Floats,
    concentration: float | Floats,
    node_count: int,
    count: int,
) -> Floats:
    """`count` rows of diets, each consumer's from ``Dirichlet(concentration · diet)``.

    The mean is `diet`, which may have a row for each draw, and a share W has the variance
    ``W (1 − W) / (concentration + 1)``. A share of 0 stays 0.
    """
    shape = (count, len(consumers))
    alpha = np.broadcast_to(concentration * diet, shape)
    # Gamma(α) is Gamma(α + 1) U^(1/α). In logarithms, a small α cannot round a whole diet to 0.
    with np.errstate(divide="ignore", over="ignore"):
        logs = np.log(random.standard_gamma(alpha + 1)) - random.exponential(size=shape) / alpha
    largest = np.full((count, node_count), -np.finfo(float).max)
    cells = consumers + node_count * np.arange(count)[:, None]
    np.maximum.at(largest.reshape(-1), cells.ravel(), logs.ravel())
    return shares(consumers, np.exp(logs - largest.take(consumers, -1)), node_count)
