"""How sure the results of an analysis are, given how sure its parameters are."""

import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from graph_schema.columns import Floats
from graph_schema.errors import ArgumentError, LimitError
from graph_schema.text import counted, listed
from graph_schema.web import FoodWeb
from workbench.core import result as results
from workbench.core.arguments import checked_count
from workbench.core.computed.record import ColumnKey
from workbench.core.computed.variation import Variation
from workbench.core.result import Progress, Result, checked_call
from workbench.ensemble.limits import MAX_DRAWS, MAX_KEPT_VALUES
from workbench.ensemble.trial import Trial
from workbench.ensemble.uncertainty import intervals
from workbench.ensemble.uncertainty.draws import Drawing, Losses
from workbench.ensemble.uncertainty.quantities import SUMMARY, Quantities
from workbench.ensemble.uncertainty.rules import checked_rules
from workbench.ensemble.uncertainty.sampling import Sampler, sampler
from workbench.ensemble.uncertainty.tally import Statistics, Tally
from workbench.ensemble.workers import outcomes
from workbench.flux.steady_state.fluxes import fluxes
from workbench.numerics.threads import one_thread

_PROBES = 3
_OFTEN = 0.01  # Values drawn again this often have a mean that is visibly not the web's.


@results.analysis("uncertainty")
def uncertainty(
    web: FoodWeb,
    *,
    draws: int = 1000,
    seed: int | None = None,
    vary: Any = "biomass",
    analysis: Callable[..., Result] = fluxes,
    options: Mapping[str, Any] | None = None,
    correct: bool = True,
    level: float = 0.95,
    keep_draws: bool = False,
    jobs: int = 1,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Draw uncertain parameters many times, and give means and intervals of an analysis.

    Each value is drawn with the web's own as its mean. One that falls outside its range is drawn
    again, and so is a whole draw that has no solution; both are counted. What `derive` and
    `correct` computed is computed again for each draw.

    Parameters
    ----------
    seed
        The same seed gives the same numbers however the work is split. Without one, a seed is
        chosen and given in the summary.
    vary
        A column's name, a rule, a list of either, or a DataFrame with a rule in each row. A rule
        is a dict with ``parameter``, and optionally ``name`` (one node) or ``consumer`` and
        ``resource``; ``distribution`` (gamma, normal, uniform or lognormal); one of ``cv``, ``sd``
        and ``variance``; ``low`` and ``high``. The default is gamma with a CV of 0.2. Bounds alone
        define a uniform distribution; with a spread they cut the distribution off.
        Values are independent unless a rule has a ``correlation``: among its own values and those
        of the rules of its ``group``, or ``with`` another parameter of the same node or link.
        The parameter ``"diet"`` draws shares from ``Dirichlet(concentration · shares)``, with a
        ``concentration`` of 100 by default.
    analysis, options
        The function to run on each draw, such as `contributions`, and its keyword arguments.
    correct
        Apply the default stoichiometric correction to each draw, for analyses of fluxes.
    level
        The share of draws that an interval holds; its ends are quantiles.
    keep_draws
        Add the draws themselves: ``draws`` (totals), ``draws_parameters``, ``draws_nodes``, ...
    jobs, scheduler
        Work in this many processes, or on the Dask cluster of this address or client.

    Returns
    -------
    Result
        The analysis's tables and summary, with ``_mean``, ``_sd``, ``_low`` and ``_high`` for each
        number. ``drivers``: the parameters that correlate most, and beyond chance, with each total
        and each value of the main table. ``parameters``: what was asked for and what was drawn.

    References
    ----------
    Koltz et al. 2018, Polar Biology 41:1531; Hyndman and Fan 1996, The American Statistician
    50:361, for the quantiles.

    Examples
    --------
    >>> uncertainty(web, vary=["biomass", {"parameter": "assimilation", "low": 0.2}], seed=1)
    """
    draws = checked_count("draws", draws, 2, MAX_DRAWS)
    seed = secrets.randbelow(2**31) if seed is None else checked_count("seed", seed, 0, 2**63 - 1)
    if not 0.5 <= level <= 0.9999:
        raise ArgumentError(f"The level is a share from 0.5 to 0.9999, such as 0.95, not {level}.")
    variation = Variation.of(web)
    cells = sampler(variation.base, checked_rules(vary, web))
    trial = Trial.of(web, checked_call(analysis, options), correct)
    if trial.call.keywords.get("draw"):
        raise ArgumentError("Draw the simulation's constants or the web's parameters, not both.")
    settled = variation.settled(_probes(cells), cells.chosen())
    own = _comparable(trial(settled.at({}, {}).web))
    drawing = Drawing(settled, cells, trial, Quantities.of(own), seed, draws)
    quantities = drawing.quantities
    leading = intervals.leading_width(quantities)
    tally = Tally(draws, level, len(cells), quantities.width, leading)
    kept = np.empty((_kept_width(drawing) if keep_draws else 0, draws))

    losses, done = Losses(np.zeros(len(cells), np.intp)), 0
    with outcomes(drawing, drawing.tasks(), jobs, scheduler) as parts:
        for columns, lost in parts:
            losses.add(lost)
            kept[:, done : done + columns.shape[1]] = columns[: len(kept)]
            done += columns.shape[1]
            with one_thread():
                tally.add(columns)
            if progress:
                progress(done / draws)

    statistics = tally.statistics()
    view = intervals.View(cells, quantities, statistics, losses.differing)
    tables = view.tables() | {"drivers": view.drivers(), "parameters": view.parameters(losses)}
    summary = {"analysis": trial.call.analysis, "draws": draws, "seed": seed, "level": level}
    summary |= {"redrawn_values": int(losses.values.sum()), "redrawn_draws": losses.draws}
    summary["draws_corrected"] = trial.is_corrected(web) or "correct" in settled.repeated
    summary |= {k: v for k, v in view.summary(own.summary).items() if k not in summary}
    notices = own.notices + cells.notices + variation.notices("draw", cells.chosen(), settled)
    notices += _notices(drawing, statistics, losses) + view.notices()
    if idle := drawing.idle_columns(own):
        notices.append(
            f"Drawing {listed(idle)} alone changed nothing: {trial.call.analysis} does not use it, "
            "or another column or a correction overrides it."
        )
    if keep_draws:
        tables |= view.draw_tables(kept)
        if len(kept) < len(cells) + quantities.width:
            notices.append("Kept each draw's parameters and totals only; all would fill memory.")
    shown = tuple(dict.fromkeys((next(iter(tables)), "drivers")))
    return Result(web, tables, summary, notices, shown=shown)


def _probes(cells: Sampler) -> Iterator[dict[ColumnKey, Floats]]:
    yield from map(cells.filled_columns, cells.draw(np.random.default_rng(0), _PROBES)[0])


def _comparable(result: Any) -> Result:
    if not isinstance(result, Result):
        raise ArgumentError(f"The analysis must return a Result, not a {type(result).__name__}.")
    if result.analysis != "flux":
        return result
    # Trophic levels would take longer than the fluxes.
    nodes = {k: v for k, v in result.columns["nodes"].items() if "trophic_level" not in k}
    summary = {key: value for key, value in result.summary.items() if value is not None}
    return replace(result, columns=result.columns | {"nodes": nodes}, summary=summary)


def _kept_width(drawing: Drawing) -> int:
    """All the numbers of a draw if they fit, or else its parameters and totals."""
    totals = len(list(drawing.quantities.columns(SUMMARY)))
    for width in (drawing.quantities.width, totals):
        if (len(drawing.sampler) + width) * drawing.draws <= MAX_KEPT_VALUES:
            return len(drawing.sampler) + width
    most = MAX_KEPT_VALUES // (len(drawing.sampler) + totals)
    raise LimitError(f"At most {most:,} draws of this web can be kept. Take fewer, or keep none.")


def _notices(drawing: Drawing, statistics: Statistics, losses: Losses) -> list[str]:
    notices = []
    if drawing.trial.corrects:
        notices.append("Corrected the stoichiometry of each draw; --no-correct turns that off.")
        if "correct" not in drawing.variation.repeated:
            notices.append(
                f"'{drawing.trial.call.analysis}' itself does not correct, so its values may lie "
                "outside these intervals. On the graph they are marked with draws_corrected."
            )
    if often := _often_redrawn(drawing.sampler, losses, drawing.draws):
        notices.append(
            f"Values outside their range were drawn again, which moves the mean of {often}. The "
            "table 'parameters' has the means that were drawn."
        )
    if losses.draws:
        notices.append(
            f"{counted(losses.draws, 'draw')} had no result and {drawing.draws:,} had; the "
            f"intervals are of the latter. The first failed like this: {losses.reason}"
        )
    if losses.differing:
        notices.append(f"Left out {listed(sorted(losses.differing))}: its rows differ by draw.")
    if statistics.blocks > 1:
        notices.append(f"Intervals are the mean of those of {statistics.blocks} blocks of draws.")
    return notices


def _often_redrawn(cells: Sampler, losses: Losses, draws: int) -> str:
    often = np.flatnonzero(losses.values > _OFTEN * (draws + losses.draws))
    more = f" and {len(often) - 3} more" if len(often) > 3 else ""
    return ", ".join(cells.label(cell) for cell in often[:3]) + more
