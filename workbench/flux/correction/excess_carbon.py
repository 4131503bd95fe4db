"""Shed the carbon that a consumer has no nutrients for: three ways to write one solution."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from graph_schema.columns import Floats
from graph_schema.errors import InfeasibleError, SolverError
from graph_schema.text import listed
from workbench.flux.steady_state.fluxes import SHORT_TOLERANCE
from workbench.flux.steady_state.intake import solve_balance
from workbench.flux.steady_state.model import FluxModel


@dataclass
class Limitation:
    """The steady state in which each node grows by its scarcest element (Liebig's law)."""

    growth: Floats  # p ā T: what the carbon eaten would allow
    excess: Floats  # the part of it that must be shed

    @property
    def kept(self) -> Floats:
        """The share of growth that is not shed."""
        shed = np.divide(
            self.excess, self.growth, np.zeros(self.excess.shape), where=self.excess != 0
        )
        return np.asarray(1 - shed)


@np.errstate(divide="ignore", invalid="ignore")
def limitation(model: FluxModel, immobilization: Mapping[str, float] | None = None) -> Limitation:
    """Solve for intake and excess carbon together.

    Where element e limits node i, ``M^e_i = 0`` turns its carbon balance into
    ``g^e_i T_i − Σ_k W_ki T_k = d_i B_i − A^e_i``, with g the supply of the element in its diet
    and A what it may immobilize, both in carbon units. This is the papers' augmented system with
    Ê eliminated. Each node takes the balance that asks the most intake of it, and the solve is
    repeated until none changes. Intake only rises on the way, so this ends at the least solution.
    """
    efficiency, deaths = model.production * model.mean_assimilation(), model.deaths()
    losses = deaths + model.respired()
    balances = []
    for symbol, element in model.elements.items():
        limited, allowance = ~element.immobilizes, 0.0
        if immobilization and symbol in immobilization and element.immobilizes.any():
            biomass = model.biomass * element.immobilizes
            share = biomass / biomass.sum(axis=-1, keepdims=True)
            limited, allowance = limited | True, immobilization[symbol] * share * element.ratio
        supply = model.by_consumer(model.supply(symbol) * model.diet)
        balances.append((limited & ~model.is_basal, supply, deaths - allowance))

    growth, demand = efficiency, losses
    intake = solve_balance(model, growth, demand)
    for _ in range(model.size * len(balances) + 2):
        eaten = model.by_resource(model.flux(intake))
        most, changed = intake * (1 + SHORT_TOLERANCE / 2), False
        for limited, supply, need in balances:
            asked = (need + eaten) / supply
            if np.count_nonzero(more := limited & (asked > most)):
                most, changed = np.where(more, asked, most), True
                growth, demand = np.where(more, supply, growth), np.where(more, need, demand)
        if not changed:
            excess = efficiency * intake - eaten - losses
            shedding = (growth != efficiency) | (demand != losses)
            return Limitation(efficiency * intake, np.where(shedding, excess, 0 * intake))
        try:
            intake = solve_balance(model, growth, demand)
        except InfeasibleError:
            raise _uncorrectable(model, growth, efficiency) from None
    raise SolverError(f"The limiting elements of {model.place} did not settle. Please report this.")


def lowered_production(model: FluxModel, immobilization: Mapping[str, float]) -> FluxModel:
    """``p_i ← min(p_i, q_i Σ_j (a^e_ij W_ij / q_j) / ā_i)``; with E > 0, the p at which M = 0."""
    return model.changed(production=model.production * limitation(model, immobilization).kept)


def raised_respiration(model: FluxModel) -> FluxModel:
    """The least overflow respiration Ê that leaves no node short."""
    excess = limitation(model.changed(overflow_rate=np.zeros(model.size))).excess
    return model.changed(overflow_rate=excess / model.biomass)


def lowered_assimilation(model: FluxModel) -> FluxModel:
    """Leave that same carbon unassimilated. Other elements are assimilated as before."""
    model = model.changed(overflow_rate=np.zeros(model.size))
    assimilation = model.assimilation * model.at_consumer(limitation(model).kept)
    return model.changed(assimilation=assimilation)


def _uncorrectable(model: FluxModel, growth: Floats, efficiency: Floats) -> InfeasibleError:
    looped = model.count_in_diet(model.links_in_loops()) > 0
    short = growth != efficiency
    culprits = short & (looped | ~(growth > 0))
    return InfeasibleError(
        f"Web '{model.web.name}' cannot be corrected: no intake gives "
        f"{listed(model.names[culprits if culprits.any() else short])} the nutrients to cover "
        "their losses and what they eat of each other. Lower their cannibalism or mutual "
        "feeding, raise their assimilation of the element, or let them immobilize it."
    )
