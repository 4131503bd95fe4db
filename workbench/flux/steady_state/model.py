"""`FluxModel`: a web as the arrays of the steady-state equations, and those equations' terms."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graph_schema.columns import Column, Flags, Floats, Indices
from graph_schema.errors import MissingDataError
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from workbench.numerics.arrays import picked
from workbench.numerics.linear import loop_labels, sums_by


@dataclass
class Element:
    """One element other than carbon."""

    ratio: Floats  # q: carbon per unit of the element, for each node
    assimilation: Floats  # a^e, for each link
    production: Floats  # p^e, for each node
    immobilizes: Flags


@dataclass
class FluxModel:
    """The nodes of a web that have biomass, and the feeding links among them.

    Any array of numbers may have a leading axis, for a batch of parameter sets; the methods
    then return one too. In formulas, i is a consumer and j its resource.
    """

    web: FoodWeb
    node_rows: Indices  # where the nodes and links stand in the web
    link_rows: Indices
    names: Column
    consumers: Indices
    resources: Indices
    is_basal: Flags
    is_detritus: Flags
    is_plant: Flags
    biomass: Floats  # B; 1 for a basal node whose biomass is unknown and not needed
    lacks_biomass: Flags
    death_rate: Floats  # d
    respiration_rate: Floats  # E
    overflow_rate: Floats  # Ê
    production: Floats  # p
    basal_assimilation: Floats  # what a node assimilates if it has no resource
    recycling: Floats  # ρ, summing to 1 (or to 0 if no pool receives anything)
    faecal_recycling: Floats  # φ, the same for faeces
    preference: Floats  # w
    diet: Floats  # W
    diet_limit: Floats
    assimilation: Floats  # a
    elements: dict[str, Element]
    notices: list[str]

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def place(self) -> str:
        return f"web '{self.web.name}'"

    def changed(self, **arrays: Any) -> FluxModel:
        """A model with some arrays replaced."""
        return FluxModel(**vars(self) | arrays)

    def one_of_batch(self, index: int) -> FluxModel:
        """One parameter set of a batch."""

        def chosen(owner: Any) -> dict[str, Any]:
            return {k: v[index] for k, v in vars(owner).items() if getattr(v, "ndim", 1) == 2}

        elements = {symbol: replace(one, **chosen(one)) for symbol, one in self.elements.items()}
        return self.changed(**chosen(self), elements=elements)

    def link_keys(self) -> dict[str, Column]:
        return {"consumer": self.names[self.consumers], "resource": self.names[self.resources]}

    def links_in_loops(self) -> Flags:
        """For each link, whether it lies on a feeding loop; cannibalism does."""
        eaten = np.atleast_2d(self.preference > 0).any(axis=0)
        labels = loop_labels(self.consumers[eaten], self.resources[eaten], self.size)
        return np.asarray(eaten & (labels[self.consumers] == labels[self.resources]))

    def by_consumer(self, values: Floats) -> Floats:
        """Sum a value of the links over each consumer's diet."""
        return sums_by(self.consumers, values, len(self.names))

    def count_in_diet(self, chosen: Flags) -> Floats:
        """How many of each consumer's links are `chosen`."""
        return self.by_consumer(chosen.astype(float))

    def by_resource(self, values: Floats) -> Floats:
        """Sum a value of the links over each resource's consumers."""
        return sums_by(self.resources, values, len(self.names))

    def at_consumer(self, values: Floats) -> Floats:
        """For each link, a value of its consumer."""
        return picked(values, self.consumers)

    def at_resource(self, values: Floats) -> Floats:
        """For each link, a value of its resource."""
        return picked(values, self.resources)

    def mean_assimilation(self) -> Floats:
        """``ā_i = Σ_j a_ij W_ij``, or a basal node's own."""
        eaten = self.by_consumer(self.assimilation * self.diet)
        return np.where(self.is_basal, self.basal_assimilation, eaten)

    def deaths(self) -> Floats:
        """``d B``."""
        return self.death_rate * self.biomass

    def respired(self) -> Floats:
        """``(E + Ê) B``: the respiration that does not depend on intake."""
        return (self.respiration_rate + self.overflow_rate) * self.biomass

    def returned(self, faeces: Floats, deaths: Floats) -> Floats:
        """``R = φ faeces + ρ deaths``: what each pool receives of these totals."""
        if self.faecal_recycling is self.recycling:
            return self.recycling * (faeces + deaths)
        return self.faecal_recycling * faeces + self.recycling * deaths

    def flux(self, intake: Floats) -> Floats:
        """``F_ij = W_ij T_i``."""
        return self.diet * self.at_consumer(intake)

    def supply(self, symbol: str) -> Floats:
        """``(q_i / q_j) a^e_ij p^e_i``: the growth that a unit of each food has the element for."""
        element = self.elements[symbol]
        kept = self.at_consumer(element.ratio * element.production)
        return kept * element.assimilation / self.at_resource(element.ratio)

    def surplus(self, symbol: str) -> Floats:
        """``s^e_ij``: that supply less the growth that its carbon allows, ``a_ij p_i``."""
        return self.supply(symbol) - self.assimilation * self.at_consumer(self.production)

    def release(self, symbol: str) -> Floats:
        """The element that each link's consumer mineralizes per unit of carbon eaten."""
        element = self.elements[symbol]
        needed = self.assimilation * self.at_consumer(self.production / element.ratio)
        return element.assimilation / self.at_resource(element.ratio) - needed

    def basal_notices(self, intake: Floats) -> list[str]:
        """soilfoodwebs' two budgets differ for such nodes, and `fluxes` and `inputs` follow it."""
        if not np.count_nonzero(partial := self.is_basal & (self.basal_assimilation < 1)):
            return []
        is_recycled = bool(self.faecal_recycling.any())
        rest = " as dead matter that the pools receive" * is_recycled
        shed = ((1 - self.basal_assimilation) * intake)[partial].sum()
        return [
            f"Basal, yet with an assimilation below 1: {listed(self.names[partial])}. In flux, "
            f"such nodes take {shed:.6g} more from outside and shed it{rest}; inputs and the "
            "models over time leave that out on both sides. With an assimilation of 1, they agree."
        ]

    def require_biomass(self, purpose: str, among: Flags | bool = True) -> None:
        """Refuse if a basal node's biomass is unknown: fluxes can do without, `purpose` not."""
        if (lacking := self.lacks_biomass & among).any():
            raise MissingDataError(
                f"In {self.place}, {purpose} needs the biomass of {listed(self.names[lacking])}. "
                "Fill it in, or let --basal-biomass mean stand in for it, in 'foodweb derive' or "
                "'foodweb sites'."
            )
