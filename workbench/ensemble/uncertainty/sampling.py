"""Draw a web's uncertain values from their distributions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graph_schema.columns import Flags, Floats, Indices
from graph_schema.errors import ArgumentError, MissingDataError
from graph_schema.fields import KEYS
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from workbench.core.computed.record import ColumnKey
from workbench.ensemble.cells import Parameter, find_parameter
from workbench.ensemble.uncertainty.dependence import Copula, Diets, quantiles
from workbench.ensemble.uncertainty.rules import DIET, DISTRIBUTIONS, Rule

# For a value outside its range, and for a whole draw that has no solution.
MOST_TRIES = 100
_LARGEST_LIKELY_CV = 3
DRAWN_AS = (*DISTRIBUTIONS, "dirichlet")
PREFERENCE: ColumnKey = ("links", "preference")


@dataclass
class Sampler:
    """The cells that are drawn. Arrays have an entry for each, in an order set by their names."""

    keys: dict[str, list[Any]]  # parameter, name and resource
    distribution: Indices  # positions in DRAWN_AS
    given: Floats  # the web's own value
    mean: Floats
    sd: Floats
    low: Floats
    high: Floats
    columns: list[tuple[ColumnKey, Floats, Indices, slice]]  # its values, drawn rows and cells
    notices: list[str]
    copula: Copula | None = None
    diets: Diets | None = None  # whose shares are the last cells

    def __len__(self) -> int:
        return len(self.mean)

    def draw(self, random: np.random.Generator, count: int) -> tuple[Floats, Indices]:
        """`count` rows of values within their ranges, and how often each cell was drawn again."""
        values, redrawn = self._independent(random, count)
        if self.copula:
            shares, kinds = self.copula.shares(random, count), self.distribution[self.copula.cells]
            for kind in np.unique(kinds):
                cells = self.copula.cells[kinds == kind]
                law = self.mean[cells], self.sd[cells], self.low[cells], self.high[cells]
                values[:, cells] = quantiles(DRAWN_AS[kind], *law, shares[:, kinds == kind])
        if self.diets:
            values[:, self.diet_cells] = self.diets.draw(random, count)
        return values, redrawn

    @property
    def diet_cells(self) -> slice:
        return slice(len(self) - (len(self.diets.rows) if self.diets else 0), len(self))

    def chosen(self) -> dict[ColumnKey, Flags]:
        """The rows of each column that are drawn."""
        return {k: np.bincount(rows, None, len(given)) > 0 for k, given, rows, _ in self.columns}

    def factors(self, values: Floats, link_count: int) -> dict[ColumnKey, Floats]:
        """What the preferences are multiplied by, to give the diets of a draw or a batch."""
        if not self.diets:
            return {}
        factors = np.ones((*values.shape[:-1], link_count))
        factors[..., self.diets.rows] = values[..., self.diet_cells] / self.diets.share
        return {PREFERENCE: factors}

    def _independent(self, random: np.random.Generator, count: int) -> tuple[Floats, Indices]:
        cells = np.arange(len(self))
        values = self._unchecked(random, cells, (count,))
        rows, cells = np.nonzero(~((values >= self.low) & (values <= self.high)))
        redrawn = np.zeros(len(self), np.intp)
        for _ in range(MOST_TRIES):
            if not len(cells):
                return values, redrawn
            redrawn += np.bincount(cells, minlength=len(self))
            again = values[rows, cells] = self._unchecked(random, cells, ())
            outside = ~((again >= self.low[cells]) & (again <= self.high[cells]))
            rows, cells = rows[outside], cells[outside]
        cell = cells[0]
        raise ArgumentError(
            f"The {self.label(cell)} fell outside {self.low[cell]:g} to {self.high[cell]:g} in "
            f"{MOST_TRIES} draws running. Give it a smaller spread or wider bounds."
        )

    def label(self, cell: int) -> str:
        parameter, name, resource = (values[cell] for values in self.keys.values())
        return f"{parameter} of '{name}'" + ("" if resource is None else f" on '{resource}'")

    def filled_columns(self, values: Floats) -> dict[ColumnKey, Floats]:
        """The web's whole columns with one draw, or a batch of draws, in their cells."""
        columns = {}
        for key, given, rows, cells in self.columns:
            # With the draws of each value together, all that follows works on long rows.
            columns[key] = np.empty((*values.shape[:-1], len(given)), order="F")
            columns[key][...] = given
            columns[key][..., rows] = values[..., cells]
        return columns

    def _unchecked(
        self, random: np.random.Generator, cells: Indices, batch: tuple[int, ...]
    ) -> Floats:
        values = np.empty((*batch, len(cells)))
        kinds = self.distribution[cells]
        for kind in np.flatnonzero(np.bincount(kinds)):
            chosen = kinds == kind
            mean, sd = self.mean[cells[chosen]], self.sd[cells[chosen]]
            shape = (*batch, len(mean))
            values[..., chosen] = _from_moments(random, DRAWN_AS[kind], mean, sd, shape)
        return values


def _from_moments(
    random: np.random.Generator, distribution: str, mean: Floats, sd: Floats, shape: tuple[int, ...]
) -> Any:
    if distribution == "gamma":
        return random.standard_gamma((mean / sd) ** 2, shape) * (sd * (sd / mean))
    if distribution == "normal":
        return mean + sd * random.standard_normal(shape)
    if distribution == "uniform":
        return mean + np.sqrt(12) * sd * (random.random(shape) - 0.5)
    if distribution == "dirichlet":
        return mean  # A diet is drawn whole, afterwards.
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * random.standard_normal(shape) - variance / 2)


def sampler(web: FoodWeb, rules: Sequence[Rule]) -> Sampler:
    """Apply the rules to a web. One that names a node or link overrides one that does not."""
    notices: list[str] = []
    chosen: dict[ColumnKey, tuple[Parameter, Floats]] = {}
    seen: dict[tuple[Any, ...], Rule] = {}
    of_diets = [rule for rule in rules if rule.parameter == DIET]
    rules = sorted((rule for rule in rules if rule not in of_diets), key=lambda r: len(r.owners))
    for number, rule in enumerate(rules):
        parameter = find_parameter(
            web, rule.parameter, name=rule.name, consumer=rule.consumer, resource=rule.resource
        )
        twin = seen.setdefault((parameter.key, rule.name, rule.consumer, rule.resource), rule)
        if twin is not rule:
            raise ArgumentError(f"{rule.place} repeats {twin.place}. Keep one of them.")
        blank = np.zeros((6, len(parameter.values)))
        settings = chosen.setdefault(parameter.key, (parameter, blank))[1]
        settings[:5, parameter.named] = _settings(web, rule, parameter, notices)[:, parameter.named]
        settings[5, parameter.named] = number

    keys: dict[str, list[Any]] = {"parameter": [], "name": [], "resource": []}
    columns, parts, tables = [], [np.zeros((7, 0))], []
    for (table, column), (parameter, settings) in sorted(chosen.items()):
        owners = [web.columns(table)[key] for key in KEYS[table]]
        drawn = np.flatnonzero(settings[2] > 0)
        rows = drawn[np.lexsort([names[drawn].astype(str) for names in reversed(owners)])]
        start = len(keys["name"])
        columns.append((parameter.key, parameter.values, rows, slice(start, start + len(rows))))
        keys["parameter"] += [column] * len(rows)
        keys["name"] += owners[0][rows].tolist()
        keys["resource"] += owners[1][rows].tolist() if table == "links" else [None] * len(rows)
        tables += [table] * len(rows)
        parts.append(np.vstack([settings[:, rows], parameter.values[rows]]))
    ruled = [rules[int(number)] for number in np.hstack(parts)[5]]
    copula = Copula.of(web, ruled, list(zip(tables, *keys.values(), strict=True)))

    if diets := Diets.of(web, of_diets) if of_diets else None:
        if PREFERENCE in chosen:
            raise ArgumentError("Draw the diets or the preferences, not both.")
        keys["parameter"] += [DIET] * len(diets.rows)
        keys["name"] += web.columns("links")["consumer"][diets.rows].tolist()
        keys["resource"] += web.columns("links")["resource"][diets.rows].tolist()
        row = (len(DISTRIBUTIONS), diets.share, diets.sd, 0, 1, 0, diets.share)
        parts.append(np.array(np.broadcast_arrays(*row)))
    kind, mean, sd, low, high, _, given = np.hstack(parts)
    if not len(mean):
        raise ArgumentError("These rules leave nothing to draw. Give a value a spread above 0.")
    if copula:
        notices.append("Some parameters are correlated, so their shares of the variance overlap.")
    kinds = kind.astype(np.intp)
    return Sampler(keys, kinds, given, mean, sd, low, high, columns, notices, copula, diets)


def _settings(web: FoodWeb, rule: Rule, parameter: Parameter, notices: list[str]) -> Floats:
    """Rows of distribution, mean, SD and range. A cell with an SD of 0 is not drawn."""
    field, mean = parameter.field, parameter.values
    # A 0 says that a node, a link or a loss is absent, unless a rule singles it out.
    absent = (mean == 0) & (not rule.owners or field.name in ("biomass", "preference"))
    drawn = parameter.named & ~parameter.fixed & ~np.isnan(mean) & ~absent
    if not drawn.any():
        if not rule.owners or np.isnan(mean[parameter.named]).all():
            raise MissingDataError(
                f"{rule.place}: the {parameter.table} of web '{web.name}' have no such value to "
                "vary. Fill it in, or vary something else."
            )
        reason = "it is fixed for detritus" if parameter.fixed[parameter.named].all() else "it is 0"
        notices.append(f"Did not draw {field.name} of {listed(rule.owners)}: {reason}.")

    if rule.cv and rule.cv > _LARGEST_LIKELY_CV:
        notices.append(
            f"{rule.place} has a CV of {rule.cv:g}, which is {rule.cv:.0%}. If you meant "
            f"{rule.cv:g}%, give {rule.cv / 100:g}."
        )

    # A draw of exactly 0 would take a node or link out of the web.
    positive = field.above_low or field.name in ("biomass", "preference")
    least = max(field.low, np.finfo(float).tiny) if positive else field.low
    low = np.full(len(mean), least if rule.low is None else max(least, rule.low))
    high = np.full(len(mean), field.high if rule.high is None else min(field.high, rule.high))
    if rule.has_spread:
        sd = abs(mean) * rule.cv if rule.cv is not None else rule.sd or np.sqrt(rule.variance or 0)
        wrong, need = (mean < low) & (mean != 0) | (mean > high), "lie within the bounds"
        if rule.distribution in ("gamma", "lognormal") and (drawn & (sd > 0) & (mean <= 0)).any():
            wrong, need = mean <= 0, f"be above 0 for a {rule.distribution} distribution"
    else:
        for bound in (rule.low, rule.high):
            if bound is not None and not field.low <= bound <= field.high:
                raise ArgumentError(f"{rule.place}: bounds must be {field.allowed}, not {bound:g}.")
        # One bound alone has the web's own value for the other, as in soilfoodwebs.
        start = mean if rule.low is None else np.full(len(mean), rule.low)
        end = mean if rule.high is None else np.full(len(mean), rule.high)
        wrong, need = start > end, "lie on the inner side of the one bound"
        mean, sd = (start + end) / 2, (end - start) / np.sqrt(12)
    if (wrong := wrong & drawn).any():
        names = web.columns(parameter.table)[KEYS[parameter.table][0]][wrong]
        raise ArgumentError(
            f"{rule.place}: the web's value must {need}, and does not for "
            f"{listed(dict.fromkeys(names))}. Change the rule, or give them their own."
        )
    kind = np.full(len(mean), DISTRIBUTIONS.index(rule.distribution))
    return np.array([kind, mean, np.where(drawn, sd, 0.0), low, high])
