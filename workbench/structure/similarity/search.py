"""Compare a web, or the roles of its nodes, with those of many other webs.

Every difference is divided by a fixed scale, so that a distance does not depend on which other
webs were searched.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graph_schema.columns import Floats, Indices, as_table, values_of
from graph_schema.errors import InfeasibleError
from graph_schema.taxa import taxon_names
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from workbench.core.result import Result
from workbench.numerics.diets import fed_levels
from workbench.numerics.threads import one_thread
from workbench.structure.measures.profile import profiles
from workbench.structure.similarity.ranking import best_rows, check_choice, check_top
from workbench.structure.topology import Topology

# A web's name, its nodes' names and taxa, and each feeding link's consumer and resource.
Record = tuple[str, Sequence[str], Sequence[str | None], Indices, Indices]

# A difference of this much in a measure counts as 1. Those in _BY_RATIO are compared as log2.
WEB_SCALES = {
    "nodes": 2.0,
    "connectance": 1.0,
    "basal_fraction": 0.25,
    "intermediate_fraction": 0.25,
    "top_fraction": 0.25,
    "omnivore_fraction": 0.25,
    "mean_trophic_level": 0.5,
    "generality_sd": 0.5,
    "vulnerability_sd": 0.5,
}
_BY_RATIO = ("nodes", "connectance")
_WEB_COLUMNS = (
    "web",
    "shared_taxa",
    "taxon_jaccard",
    "shared_links",
    "structure_distance",
    "nodes",
    "links",
    "connectance",
    "mean_trophic_level",
)
_ROLE_COLUMNS = ("level", "omnivory", "generality", "vulnerability")
_LINKS_AT_ONCE = 30_000
_DIGITS = 9


class _Other(NamedTuple):
    name: str
    names: Sequence[str]
    taxa: Sequence[str | None]
    topology: Topology


def rank_roles(web: FoodWeb, records: Iterable[Record], name: str | None, top: int) -> Result:
    """The `top` nodes of other webs that are closest in role to one node, or the best for each."""
    check_top(top)
    chosen = np.arange(web.node_count) if name is None else web.positions(name)
    own = _roles([Topology.of(web)])[chosen]
    if (undefined := np.isnan(own).any(axis=1)).all():
        raise InfeasibleError(
            f"There is no role to compare for {listed(web.names[chosen])} in web '{web.name}', "
            "for want of a trophic level. 'foodweb structure' says why."
        )
    notices = []
    if undefined.any():
        notices.append(f"Left out {listed(web.names[chosen[undefined]])}, with no trophic level.")
    chosen, own = chosen[~undefined], own[~undefined]

    others = list(_others(web, records))
    starts = np.cumsum([0, *(len(other.names) for other in others)])
    roles, rows = np.vstack([own[:0], *map(_roles, _batches(others))]), []
    for node, squares in zip(chosen, _squared_distances(own, roles), strict=True):
        for match, distance in _nearest(squares, 1 if name is None else top):
            number = int(np.searchsorted(starts, match, "right")) - 1
            place = others[number].name, others[number].names[match - starts[number]]
            rows.append((web.names[node], *place, distance, *_shown(roles[match])))
    table = as_table(("name", "web", "other", "distance", *_ROLE_COLUMNS), rows)
    summary: dict[str, Any] = {"webs_searched": len(others), "nodes_searched": len(roles)}
    if name is not None:
        summary |= zip(_ROLE_COLUMNS, _shown(own[0]), strict=True)
    return Result(web, {"nodes": table}, summary, notices + _none_searched(others))


def rank_webs(web: FoodWeb, records: Iterable[Record], by: str, top: int) -> Result:
    """The `top` other webs by shared taxa or by structure; the other measure breaks ties."""
    check_choice("by", by, ("taxa", "structure"))
    check_top(top)
    topology, taxa = Topology.of(web), taxon_names(web)
    numbers = {taxon: number for number, taxon in enumerate(set(taxa) - {None})}
    own_links, own_shape = _taxon_links(topology, taxa, numbers), _shapes(_measures([topology]))

    others = list(_others(web, records))
    rows: list[dict[str, Any]] = []
    for other in others:
        theirs = set(other.taxa) - {None}
        shared = len(theirs & numbers.keys())
        jaccard = shared / (len(theirs) + len(numbers) - shared) if shared else 0.0
        rows.append(
            {"web": other.name, "other": other, "shared_taxa": shared, "taxon_jaccard": jaccard}
        )
    if by == "taxa" and len(rows) > top:  # Structure then matters only for these.
        least = sorted(row["taxon_jaccard"] for row in rows)[-top]
        rows = [row for row in rows if row["taxon_jaccard"] >= least]
    structures = _structures([row["other"] for row in rows], own_shape)
    for row, structure in zip(rows, structures, strict=True):
        row |= structure
    rows.sort(key=lambda row: (-row["taxon_jaccard"], row["structure_distance"]))
    notices = _none_searched(others)
    if by == "structure":
        rows.sort(key=lambda row: row["structure_distance"])
    elif rows and not rows[0]["shared_taxa"]:
        notices.append("No other web shares a taxon with this one, so the order is by structure.")
    for row in rows[:top]:
        other = row["other"]
        row["shared_links"] = len(own_links & _taxon_links(other.topology, other.taxa, numbers))
    table = {column: [row[column] for row in rows[:top]] for column in _WEB_COLUMNS}
    summary = {"ranked_by": by, "webs_searched": len(others), "taxa": len(numbers)}
    return Result(web, {"webs": table}, summary, notices)


def _others(web: FoodWeb, records: Iterable[Record]) -> Iterator[_Other]:
    """The other webs by name, so that ties do not depend on the store."""
    for name, names, taxa, consumers, resources in sorted(records, key=lambda record: record[0]):
        if name != web.name:
            yield _Other(name, names, taxa, Topology(len(names), consumers, resources))


def _none_searched(others: list[_Other]) -> list[str]:
    return [] if others else ["There is no other stored web to compare with. Import some."]


def _batches(others: list[_Other]) -> Iterator[list[Topology]]:
    """Small webs are measured many at once, since a call of numpy costs more than their sums."""
    batch, links = [], 0
    for other in others:
        batch.append(other.topology)
        if (links := links + other.topology.link_count) >= _LINKS_AT_ONCE or other is others[-1]:
            yield batch
            batch, links = [], 0


def _joined(webs: list[Topology]) -> tuple[Topology, Indices, Floats]:
    """The webs side by side as one, their sizes, and the levels of their nodes."""
    sizes = np.array([web.node_count for web in webs])
    starts = np.cumsum(sizes) - sizes
    shifts = np.repeat(starts, [web.link_count for web in webs])
    consumers = np.concatenate([web.consumers for web in webs]) + shifts
    resources = np.concatenate([web.resources for web in webs]) + shifts
    whole = Topology(int(sizes.sum()), consumers, resources)
    are_fed = np.logical_and.reduceat(whole.is_fed, starts)
    with one_thread():
        levels = [_levels(w) if fed else w.levels() for w, fed in zip(webs, are_fed, strict=True)]
    return whole, sizes, np.concatenate(levels)


def _levels(web: Topology) -> Floats:
    """Those of a web whose every node is fed."""
    diet = (1 / np.maximum(web.generality, 1))[web.consumers]
    return fed_levels(web.consumers, web.resources, diet, web.node_count)


def _roles(webs: list[Topology]) -> Floats:
    """A row a node: level, omnivory, and ``log2(1 + n / (L/S))`` of its resources and consumers."""
    webs = [web.without_cannibalism for web in webs]
    links, sizes, levels = _joined(webs)
    density = np.repeat([web.link_count / web.node_count or 1.0 for web in webs], sizes)
    degrees = np.log2(1 + np.array([links.generality, links.vulnerability]) / density)
    return np.column_stack([levels, links.omnivory(levels), *degrees])


def _shown(role: Floats) -> list[float]:
    """A role with its degrees as multiples of the web's links per node."""
    return [*role[:2].tolist(), *(2 ** role[2:] - 1).tolist()]


def _squared_distances(own: Floats, roles: Floats) -> Iterator[Floats]:
    """For each row of `own`, the squares of the distances to `roles`; infinite if there is none."""
    columns = np.nan_to_num(np.ascontiguousarray(roles.T), nan=np.inf, posinf=np.inf)
    gaps = np.empty_like(columns)
    for role in own:
        np.subtract(columns, role[:, None], out=gaps)
        yield np.einsum("ij,ij->j", gaps, gaps)


def _nearest(squares: Floats, top: int) -> Iterator[tuple[int, float]]:
    """The `top` rows and their distances, which are rounded so that equal roles tie."""
    furthest = squares.min(initial=np.inf) if top == 1 else np.inf
    near = np.flatnonzero(squares <= (math.sqrt(furthest) + 10.0**-_DIGITS) ** 2)
    distances = np.sqrt(squares[near]).round(_DIGITS)
    return ((near[row], distances[row]) for row in best_rows(-distances, top))


def _structures(others: list[_Other], own_shape: Floats) -> Iterator[dict[str, Any]]:
    """Each web's measures, and its distance from that shape."""
    for measures in map(_measures, _batches(others)):
        gaps = (_shapes(measures) - own_shape) / list(WEB_SCALES.values())
        measures["structure_distance"] = np.sqrt(np.nanmean(gaps**2, axis=1)).round(_DIGITS)
        for values in zip(*map(values_of, measures.values()), strict=True):
            yield dict(zip(measures, values, strict=True))


def _measures(webs: list[Topology]) -> dict[str, np.ndarray]:
    whole, sizes, levels = _joined(webs)
    return profiles(whole, sizes, levels, whole.omnivory(levels))


def _shapes(measures: dict[str, np.ndarray]) -> Floats:
    """A row a web, of the measures that webs are compared by; NaN where one is not defined."""
    ratios = {n: np.log2(np.where(measures[n] > 0, measures[n], np.nan)) for n in _BY_RATIO}
    return np.column_stack([(measures | ratios)[name] for name in WEB_SCALES])


def _taxon_links(
    topology: Topology, taxa: Sequence[str | None], numbers: dict[str | None, int]
) -> set[int]:
    """A number for each link between two of the taxa in `numbers`."""
    known = np.array([numbers.get(taxon, -1) for taxon in taxa])
    consumers, resources = known[topology.consumers], known[topology.resources]
    both = (consumers >= 0) & (resources >= 0)
    return set((consumers[both] * len(numbers) + resources[both]).tolist())
