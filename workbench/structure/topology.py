"""Who eats whom, as two arrays, and what follows directly from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graph_schema.columns import Column, Flags, Floats, Indices
from graph_schema.web import FoodWeb
from workbench.numerics.diets import fed_from, trophic_levels
from workbench.numerics.linear import loop_labels, sums_by

# Levels that differ by less are equal but for rounding.
_SAME_LEVEL = 1e-7


@dataclass(frozen=True, eq=False)
class Topology:
    """The feeding links of a web, as rows of its nodes."""

    node_count: int
    consumers: Indices
    resources: Indices

    @classmethod
    def of(cls, web: FoodWeb) -> Topology:
        feeding = web.is_feeding
        return cls(web.node_count, web.consumer_index[feeding], web.resource_index[feeding])

    @property
    def link_count(self) -> int:
        return len(self.consumers)

    @cached_property
    def generality(self) -> Indices:
        """Each node's number of resources."""
        return np.bincount(self.consumers, minlength=self.node_count)

    @cached_property
    def vulnerability(self) -> Indices:
        """Each node's number of consumers."""
        return np.bincount(self.resources, minlength=self.node_count)

    @cached_property
    def is_cannibal(self) -> Flags:
        return self.generality > self.without_cannibalism.generality

    @cached_property
    def without_cannibalism(self) -> Topology:
        return self.keeping(self.consumers != self.resources)

    @cached_property
    def positions(self) -> Column:
        """``isolated``, ``basal``, ``top`` or ``intermediate``, as cheddar defines them."""
        others = self.without_cannibalism
        eats, eaten = others.generality > 0, others.vulnerability > 0
        cases = [~eats & ~eaten, self.generality == 0, ~eaten]
        words = np.array(["isolated", "basal", "top", "intermediate"], dtype=object)
        return words[np.select(cases, [0, 1, 2], 3)]

    @cached_property
    def is_fed(self) -> Flags:
        """Basal, or at the end of a chain that starts at a basal node."""
        return fed_from(self.generality == 0, self.consumers, self.resources)

    @cached_property
    def loop_labels(self) -> Indices:
        """A number for each node, shared by the nodes that feeding loops join."""
        return loop_labels(self.consumers, self.resources, self.node_count)

    @cached_property
    def part_labels(self) -> Indices:
        """A number for each node, shared by the nodes that links in any direction join."""
        ends = np.concatenate([self.consumers, self.resources])
        return loop_labels(ends, np.roll(ends, self.link_count), self.node_count)

    def keeping(self, links: Flags) -> Topology:
        """The same nodes with only some of the links."""
        if links.all():
            return self
        return Topology(self.node_count, self.consumers[links], self.resources[links])

    def matrix(self) -> Any:
        """A sparse matrix with a 1 for each link: rows are consumers, columns resources."""
        from scipy.sparse import csr_array  # Slow to import, and most edits do without it.

        ones = np.ones(self.link_count, dtype=np.int32)
        return csr_array((ones, (self.consumers, self.resources)), shape=(self.node_count,) * 2)

    def levels(self, weights: Floats | None = None) -> Floats:
        """Trophic levels; with no `weights`, all of a consumer's resources count alike.

        A node that no basal node feeds has none, and is left out of the diets of those that do,
        or one stray cannibal would leave half a web without levels.
        """
        weights = np.ones(self.link_count) if weights is None else weights
        is_fed = self.keeping(weights > 0).is_fed
        weights = np.where(is_fed[self.resources], weights, 0.0)
        levels = trophic_levels(self.consumers, self.resources, weights, self.node_count)
        return np.where(is_fed, levels, np.nan)

    def omnivory(self, levels: Floats, weights: Floats | None = None) -> Floats:
        """The standard deviation of the `levels` of each node's resources."""
        unknown = np.isnan(levels)
        if unknown.any():
            weights = np.where(unknown[self.resources], 0.0, 1.0 if weights is None else weights)
            levels = np.nan_to_num(levels)
        squares = (levels[self.resources] - (levels - 1)[self.consumers]) ** 2
        if weights is None:
            totals: Column = self.generality
        else:
            totals, squares = sums_by(self.consumers, weights, self.node_count), squares * weights
        sums = sums_by(self.consumers, squares, self.node_count)
        spread = np.sqrt(sums / np.where(totals > 0, totals, 1.0))
        return np.where(unknown, np.nan, np.where(spread < _SAME_LEVEL, 0.0, spread))

    def trophic_species(self) -> Indices:
        """A number for each node, shared by nodes with the same resources and consumers."""
        eats: list[list[int]] = [[] for _ in range(self.node_count)]
        eaten_by: list[list[int]] = [[] for _ in range(self.node_count)]
        for consumer, resource in zip(
            self.consumers.tolist(), self.resources.tolist(), strict=True
        ):
            eats[consumer].append(resource)
            eaten_by[resource].append(consumer)
        numbers: dict[tuple[frozenset[int], frozenset[int]], int] = {}
        roles = zip(map(frozenset, eats), map(frozenset, eaten_by), strict=True)
        return np.array([numbers.setdefault(role, len(numbers)) for role in roles], dtype=np.intp)
