"""A soil model laid out for its kernels, and the way back from their variables."""

from functools import partial

import numpy as np

from graph_schema.columns import Floats, Indices
from workbench.dynamics.driver import System
from workbench.dynamics.schedule import pool_bounds
from workbench.dynamics.soil_kernel import TOTALS, Parameters, equations
from workbench.dynamics.soil_model import SoilModel
from workbench.flux.diet_shift import CANNIBAL_MARGIN

# A diet shifts in full once the shortage is this share of growth, and in proportion below it.
SHIFT_WIDTH = 1e-5


class SoilSystem:
    """The variables of a soil model, in the order that `soil_kernel` describes."""

    def __init__(self, model: SoilModel, shift_width: float = SHIFT_WIDTH) -> None:
        self.model, steady = model, model.steady
        self.symbols = ("c", *steady.elements)
        self.pools = np.flatnonzero(steady.is_detritus)
        self.content = 1 / self._by_nutrient("ratio", float)
        self.inorganic = steady.size + len(self.content) * len(self.pools)
        used = np.flatnonzero(model.flux > 0)
        # In order of name, so that a tie between foods does not depend on the order of rows.
        foods = steady.names[steady.resources[used]].astype(str)
        self.links = used[np.lexsort((foods, steady.consumers[used]))]
        self.parameters = self._parameters(shift_width)

    def state(self, biomass: Floats) -> Floats:
        """With this carbon, and the steady ratios of the elements."""
        held = self.content * biomass
        size = self.model.inorganic.size if self.model.inorganic else 1.0
        # A total that starts from the element's stock is not held to a needless precision.
        steady = self.model.steady.biomass
        stocks = np.repeat([steady.sum(), *self.content @ steady], len(TOTALS))
        return np.concatenate((biomass, held[:, self.pools].reshape(-1), [size, 1.0], stocks))

    def system(self, threshold: float, atol: float) -> System:
        steady, usual = self.model.steady, self.state(self.model.steady.biomass)
        mortal = np.zeros(len(usual), dtype=bool)
        mortal[: steady.size] = ~steady.is_detritus & (steady.is_plant | ~steady.is_basal)
        floor, unit = pool_bounds(usual, mortal, threshold, atol)
        floor[self.inorganic + 1 :] = -np.inf
        names = [*steady.names]
        names += [
            f"{e.capitalize()} in {pool}"
            for e in steady.elements
            for pool in steady.names[self.pools]
        ]
        names += ["inorganic N", "litterbag"]
        names += [f"{e.capitalize()} {total}" for e in self.symbols for total in TOTALS]
        among = partial(equations, self.parameters)
        start = self.state(self.model.start)
        return System(names, start, floor, mortal, unit, lambda _, kept: among(kept))

    def carbon_rates(self, biomass: Floats) -> Floats:
        """``dB/dt`` at `state`."""
        whole = equations(self.parameters, self.parameters.kept)
        return whole.rates_at(self.state(biomass))[: len(biomass)]

    def amounts(self, states: Floats) -> Floats:
        """``[element, time, node]``."""
        biomass = states[:, : self.model.steady.size]
        amounts = np.array([biomass, *(biomass * content for content in self.content)])
        held = states[:, biomass.shape[1] : self.inorganic]
        shape = (len(states), len(self.content), len(self.pools))
        amounts[1:, :, self.pools] = held.reshape(shape).swapaxes(0, 1)
        return amounts

    def totals(self, state: Floats) -> tuple[Floats, dict[str, Floats]]:
        """Since time 0: the litterbag's ``∫ k dt``, and each of `TOTALS` by element."""
        gains = (state - self.state(self.model.start))[..., self.inorganic + 1 :]
        return gains[..., 0], {
            name: gains[-1, k :: len(TOTALS)] for k, name in enumerate(TOTALS, 1)
        }

    def _by_nutrient(self, field: str, kind: type) -> Floats:
        steady = self.model.steady
        rows = [getattr(element, field) for element in steady.elements.values()]
        return np.array(rows, dtype=kind).reshape(len(rows), steady.size)

    def _parameters(self, shift_width: float) -> Parameters:
        model, steady, links = self.model, self.model.steady, self.links
        biomass, consumers, resources = (
            steady.biomass,
            steady.consumers[links],
            steady.resources[links],
        )
        variables, nutrients = len(self.state(biomass)), len(self.content)
        respiration = steady.respiration_rate + steady.overflow_rate
        adapting = model.overflows & ~steady.is_basal
        assimilation = [steady.assimilation, *(e.assimilation for e in steady.elements.values())]
        return Parameters(
            kept=np.arange(variables),
            death=steady.death_rate * ~model.density_dependent,
            crowding=steady.death_rate * model.density_dependent / biomass,
            respiration=np.where(adapting, steady.respiration_rate, respiration),
            tolerated=respiration,
            production=steady.production.copy(),
            recycling=steady.recycling.copy(),
            constant_input=model.inputs * ~steady.is_plant,
            plant_growth=model.inputs * steady.is_plant / biomass,
            is_detritus=steady.is_detritus.copy(),
            pools=self.pools,
            steady_content=self.content,
            kept_ratio=self._by_nutrient("production", float) / self.content,
            immobilizes=self._by_nutrient("immobilizes", bool),  # type: ignore[arg-type]
            bounds=np.searchsorted(consumers, np.arange(steady.size + 1)),
            resources=resources,
            attack=model.flux[links] / biomass[consumers] / biomass[resources],
            limit=self._diet_limits(consumers, resources),
            assimilation=np.array([row[links] for row in assimilation]),
            overflows=model.overflows,
            shifts_diets=model.shifts_diets and nutrients > 0,
            shift_width=shift_width,
            litterbag=-1 if model.litterbag is None else model.litterbag,
            nitrogen=list(steady.elements).index("n") if model.inorganic else -1,
            inorganic=tuple(model.inorganic or (1.0, 0.0, 0.0)),  # type: ignore[arg-type]
            whole=np.zeros(variables),
            rates=np.zeros(variables),
            flux=np.zeros(len(links)),
            shed=np.zeros(steady.size),
            assimilated=np.zeros(steady.size),
            content=self.content.copy(),
            mineralized=np.zeros((nutrients + 1, steady.size)),
            dead=np.zeros(nutrients + 1),
            menu=np.zeros((4, steady.size)),
            surplus=np.zeros(nutrients * steady.size),
        )

    def _diet_limits(self, consumers: Indices, resources: Indices) -> Floats:
        """A cannibal's share of its own kind leaves it some growth, even on its poorest food."""
        steady, links = self.model.steady, self.links
        limits = steady.web.numbers("links", "diet_limit", 1.0)[steady.link_rows[links]]
        poorest = np.ones(steady.size)
        np.minimum.at(poorest, consumers, steady.assimilation[links])
        most = np.maximum(
            (poorest * steady.production)[consumers] - CANNIBAL_MARGIN, steady.diet[links]
        )
        return np.where(consumers == resources, np.minimum(limits, most), limits)
