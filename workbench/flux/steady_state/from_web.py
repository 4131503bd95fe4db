"""From a web's columns to a `FluxModel`: defaults, and what to say when a value is missing."""

from collections.abc import Mapping
from math import isnan, nan

import numpy as np

from graph_schema.added_fields import added_numbers
from graph_schema.columns import Column, Flags, Floats, Indices, missing_in
from graph_schema.errors import InfeasibleError, InvalidWebError, MissingDataError
from graph_schema.fields import Table, known_fields
from graph_schema.flow_fields import has_flows, is_ecopath_model
from graph_schema.spelling import misspelt_columns
from graph_schema.text import listed, nearest
from graph_schema.web import FoodWeb
from workbench.flux.steady_state.model import Element, FluxModel
from workbench.flux.steady_state.recycling import pool_shares
from workbench.numerics.arrays import every_row, filled, least, picked
from workbench.numerics.diets import fed_from, shares

# Values that stand in for a web's columns: one row, or one for each parameter set of a batch.
Overrides = Mapping[tuple[Table, str], Floats]

_count = np.count_nonzero  # Several times quicker than any() on a small array.


def flux_model(web: FoodWeb, overrides: Overrides | None = None) -> FluxModel:
    """The arrays of the steady-state equations. Raises if the web lacks what they need.

    `overrides` must be missing where the web's values are; nodes and links are chosen by the
    web's own values.
    """
    reader = _Reader(web, overrides or {})
    reader.check_roles()
    biomass, lacks_biomass = reader.biomass()
    death_rate, respiration_rate, overflow_rate = reader.losses(lacks_biomass)
    preference = reader.numbers("links", "preference", 1.0, say=True)
    weights = preference * picked(biomass, reader.resources) if web.biomass_weighted else preference
    own_assimilation = reader.numbers("nodes", "assimilation")
    assimilation = reader.assimilation(own_assimilation)
    return FluxModel(
        web=web,
        node_rows=reader.rows["nodes"],
        link_rows=reader.rows["links"],
        names=reader.names,
        consumers=reader.consumers,
        resources=reader.resources,
        is_basal=reader.is_basal,
        is_detritus=reader.is_detritus,
        is_plant=reader.is_plant,
        biomass=biomass,
        lacks_biomass=lacks_biomass,
        death_rate=death_rate,
        respiration_rate=respiration_rate,
        overflow_rate=overflow_rate,
        production=reader.fixed_for_detritus("production", 1.0),
        basal_assimilation=reader.basal_assimilation(own_assimilation),
        **reader.recycling(),
        preference=preference,
        diet=shares(reader.consumers, weights, len(reader.names)),
        diet_limit=reader.numbers("links", "diet_limit", 1.0),
        assimilation=assimilation,
        elements={symbol: reader.element(symbol, assimilation) for symbol in web.elements},
        notices=reader.notices,
    )


def other_route(web: FoodWeb) -> str | None:
    """The command that fits a web of measured flows or an Ecopath model, as a sentence."""
    if has_flows(web):
        return "It has flows already, which 'foodweb network' analyses."
    if is_ecopath_model(web):
        return "It is an Ecopath model, whose flows 'foodweb balance' gives."
    return None


class _Reader:
    """Reads the columns of the nodes that have biomass and of the feeding links among them."""

    def __init__(self, web: FoodWeb, overrides: Overrides) -> None:
        self.web, self.overrides = web, overrides
        self.columns = {"nodes": web.columns("nodes"), "links": web.columns("links")}
        has_losses = self.has("nodes", "death_rate") or self.has("nodes", "respiration_rate")
        if not has_losses and (advice := other_route(web)):
            raise MissingDataError(
                f"Web '{web.name}' has no death_rate or respiration_rate to compute fluxes from, "
                f"and needs none. {advice}"
            )
        self.notices = list(misspelt_columns(*map(tuple, self.columns.values())))
        if "biomass" not in self.columns["nodes"]:
            raise self.missing("biomass", "Add it, or get it from abundance with 'foodweb derive'.")
        self.names, self.consumers, self.resources = (
            web.names,
            web.consumer_index,
            web.resource_index,
        )
        self.rows: dict[Table, Indices] = {
            "nodes": every_row(len(self.names)),
            "links": every_row(len(self.consumers)),
        }
        biomass = self.columns["nodes"]["biomass"]
        self.is_whole = _count(biomass) == len(biomass) and "kind" not in self.columns["links"]
        if not self.is_whole:
            self._leave_out(biomass == 0)

        # The consumers and resources of the links whose preference is not 0.
        self.eaters, self.eaten = self.consumers, self.resources
        preference = self.columns["links"].get("preference")
        if preference is not None and _count(preference) < len(preference):
            is_eaten = self._kept("links", preference) != 0
            self.eaters, self.eaten = self.consumers[is_eaten], self.resources[is_eaten]
        self.is_basal = filled(len(self.names), True).copy()
        self.is_basal[self.eaters] = False
        self.is_detritus, self.is_plant = self.flags("is_detritus"), self.flags("is_plant")

    def numbers(self, table: Table, column: str, default: float = nan, say: bool = False) -> Floats:
        values = self.columns[table].get(column)
        if self.overrides:
            values = self.overrides.get((table, column), values)
        if values is None:
            return filled(len(self.rows[table]), default)
        if not self.is_whole:
            values = picked(values, self.rows[table])
        if isnan(default) or not isnan(least(values)):
            return values
        empty = np.isnan(values)
        if say and not empty.all():
            self._say_default(table, column, default, _in_any_set(empty))
        return np.where(empty, default, values)

    def has(self, table: Table, column: str) -> bool:
        return column in self.columns[table] or (table, column) in self.overrides

    def flags(self, column: str) -> Flags:
        return self._kept("nodes", self.web.flags(column))

    def missing(self, column: str, remedy: str, lacking: Flags | None = None) -> MissingDataError:
        if lacking is not None:
            return MissingDataError(
                f"Web '{self.web.name}' lacks {column} for {self.named(lacking)}. {remedy}"
            )
        unknown = self.columns["nodes"].keys() - known_fields("nodes", self.web.elements).keys()
        close = nearest(column.split()[0], sorted(unknown))
        hint = f" If '{close[0]}' is meant, rename it." if close else ""
        return MissingDataError(f"Web '{self.web.name}' has no {column} column. {remedy}{hint}")

    def named(self, chosen: Flags) -> str:
        return listed(self.names[_in_any_set(chosen)])

    def check_roles(self) -> None:
        if _count(eating := self.is_detritus > self.is_basal):
            raise InvalidWebError(
                f"In web '{self.web.name}', detritus eats: {self.named(eating)}. If the links are "
                "reversed, swap consumer and resource; if they are flows into the pool, give "
                "them the kind 'return'."
            )
        if _count(eating := self.is_plant > self.is_basal):
            self.notices.append(
                f"Marked as a plant, yet eats: {self.named(eating)}. If the links are reversed, "
                "swap consumer and resource."
            )
        if not len(self.consumers):
            self.notices.append("The web has no feeding links, so nothing is eaten.")
        fed = fed_from(self.is_basal, self.eaters, self.eaten)
        if _count(fed) < len(fed):
            raise InfeasibleError(
                f"In web '{self.web.name}', no basal node feeds {self.named(~fed)}: their food "
                "comes only from a loop among them. Give one of them a resource outside the "
                "loop, or remove a link."
            )
        if not self.is_whole or len(self.eaters) < len(self.consumers):
            linked = np.bincount(self.web.consumer_index, self.web.is_feeding, self.web.node_count)
            if _count(starved := self.is_basal & self._kept("nodes", linked > 0)):
                self.notices.append(
                    f"Counted as basal, having no resource with biomass and a preference above "
                    f"0: {self.named(starved)}."
                )

    def biomass(self) -> tuple[Floats, Flags]:
        """A basal node's biomass may be unknown if no diet is weighted by it."""
        biomass = self.numbers("nodes", "biomass")
        unknown = np.isnan(self._kept("nodes", self.columns["nodes"]["biomass"]))
        if not _count(unknown):
            return biomass, unknown
        if _count(unknown & ~self.is_basal):
            raise self.missing("biomass", "Fill it in.", unknown & ~self.is_basal)
        choosing = np.bincount(self.eaters, minlength=len(self.names)) > 1
        weighed = np.bincount(self.eaten, choosing[self.eaters], len(self.names))
        if self.web.biomass_weighted and _count(needed := unknown & (weighed > 0)):
            remedy = (
                "Diets are weighted by it. Fill it in, or give diet shares as the links' "
                "preference and set the web's preferences to 'diet'."
            )
            raise self.missing("biomass", remedy, needed)
        return np.where(unknown, 1.0, biomass), unknown

    def losses(self, lacks_biomass: Flags) -> tuple[Floats, Floats, Floats]:
        death = self.fixed_for_detritus("death_rate", 0.0)
        respiration = self.numbers("nodes", "respiration_rate", 0.0, say=True)
        overflow = self.numbers("nodes", "overflow_rate", 0.0)
        dies, respires = _count(death), _count(respiration)
        if not dies and not respires:
            raise MissingDataError(
                f"Web '{self.web.name}' has no losses, so nothing would flow. Give its nodes a "
                "death_rate or a respiration_rate, or get one from body mass with 'foodweb derive'."
            )
        if _count(lacks_biomass) and _count(
            needed := lacks_biomass & (death + respiration + overflow > 0)
        ):
            raise self.missing("biomass", "Fill it in, or leave their loss rates empty.", needed)
        if dies and respires and (unit := self.web.meta.get("flux_unit")):
            self.notices.append(
                f"Fluxes are in {unit}, so the death_rate of {self.named(death > 0)} is added to "
                "respiration as if it were in that unit for each unit of biomass. If it is a "
                "share of biomass, these fluxes are wrong: run 'foodweb derive' again with "
                "--energy-content and --overwrite."
            )
        return death, respiration, overflow

    def fixed_for_detritus(self, column: str, value: float) -> Floats:
        values = self.numbers("nodes", column, value, say=True)
        if not _count(other := self.is_detritus & (values != value)):
            return values
        self.notices.append(f"Detritus has {column} {value:g}; used that for {self.named(other)}.")
        return np.where(other, value, values)

    def basal_assimilation(self, own: Floats) -> Floats:
        if not _count(pools := self.is_detritus & (own < 1.0)):
            return np.fmin(own, 1.0)
        self.notices.append(
            f"Detritus has assimilation 1; used that for {self.named(pools)}. How well its "
            "consumers assimilate it is its digestibility."
        )
        return np.where(pools, 1.0, np.fmin(own, 1.0))

    def recycling(self) -> dict[str, Floats]:
        """Faeces go where dead bodies go, unless some node has a ``faecal_recycling``."""
        among = self.names, self.is_detritus, f"web '{self.web.name}'", self.notices
        bodies = faeces = pool_shares("recycling", self.numbers("nodes", "recycling", 0.0), *among)
        if self.has("nodes", column := "faecal_recycling"):
            given = self.overrides.get(("nodes", column))
            if given is None:
                given = added_numbers("nodes", self.columns["nodes"], column, self.web.name)
            if given is not None:
                faeces = pool_shares(column, np.nan_to_num(self._kept("nodes", given)), *among)
                if _count(faeces) and _count(faeces != bodies):
                    self.notices.append(
                        f"Faeces go to the pools by {column}, and dead bodies by recycling. If "
                        "that column means something else, rename it."
                    )
            elif not missing_in(self.columns["nodes"][column]).all():
                self.notices.append(f"The nodes' {column} holds no numbers, and is not used.")
        return {"recycling": bodies, "faecal_recycling": faeces}

    def assimilation(self, own: Floats) -> Floats:
        """The link's, else the resource's digestibility, else the consumer's."""
        assimilation = picked(own, self.consumers)
        if self.has("nodes", "digestibility"):
            of_resource = picked(self.numbers("nodes", "digestibility"), self.resources)
            assimilation = _first_given(of_resource, assimilation)
        if self.has("links", "assimilation"):
            assimilation = _first_given(self.numbers("links", "assimilation"), assimilation)
        if isnan(least(assimilation)):
            links = _in_any_set(np.isnan(assimilation))
            remedy = (
                "Give it for the consumers or the links, or give digestibility for their "
                "resources ('foodweb derive --digestibility' has published values)."
            )
            lacking = np.bincount(self.consumers, links, len(self.names)) > 0
            raise self.missing("assimilation", remedy, lacking)
        return assimilation

    def element(self, symbol: str, carbon_assimilation: Floats) -> Element:
        ratio = self.numbers("nodes", f"c_to_{symbol}")
        if not least(ratio) >= 1:
            self._check_ratio(symbol, ratio)
        column, assimilation = f"assimilation_{symbol}", carbon_assimilation
        if self.has("links", column):
            assimilation = _first_given(self.numbers("links", column), assimilation)
        if self.has("nodes", column):
            self.notices.append(f"The nodes' {column} is not used; it is a column of the links.")
        production = self.numbers("nodes", f"production_{symbol}", 1.0)
        return Element(ratio, assimilation, production, self.flags(f"immobilizes_{symbol}"))

    def _check_ratio(self, symbol: str, ratio: Floats) -> None:
        if _count(unknown := np.isnan(ratio)):
            remedy = "Fill it in, or remove the column to do without that element."
            raise self.missing(f"c_to_{symbol}", remedy, unknown)
        if symbol in ("n", "p"):
            self.notices.append(
                f"c_to_{symbol} is below 1 for {self.named(ratio < 1)}. It is carbon over "
                f"{symbol.upper()}: check that the ratio is not upside down."
            )

    def _leave_out(self, absent: Flags) -> None:
        if absent.all():
            raise self.missing("biomass above 0", "Fill it in.", absent)
        if absent.any():
            self.notices.append(f"Left out, having no biomass: {self.named(absent)}.")
        kept = self.web.is_feeding & ~absent[self.consumers] & ~absent[self.resources]
        position = np.cumsum(~absent) - 1
        self.rows = {"nodes": np.flatnonzero(~absent), "links": np.flatnonzero(kept)}
        self.names = self.names[~absent]
        self.consumers = position[self.consumers[kept]]
        self.resources = position[self.resources[kept]]

    def _kept(self, table: Table, values: Column) -> Column:
        return values if self.is_whole else values[self.rows[table]]

    def _say_default(self, table: Table, column: str, default: float, empty: Flags) -> None:
        """An empty cell among filled ones may be a slip."""
        if table == "links":
            empty = np.bincount(self.consumers, empty, len(self.names)) > 0
        if _count(empty := empty & ~self.is_basal):
            self.notices.append(f"Used {default:g} for the empty {column} of {self.named(empty)}.")


def _in_any_set(chosen: Flags) -> Flags:
    return np.asarray(np.atleast_2d(chosen).any(axis=0))


def _first_given(preferred: Floats, fallback: Floats) -> Floats:
    return np.where(np.isnan(preferred), fallback, preferred)
