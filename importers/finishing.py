"""What every published web gets, whatever its format: plain names, types, and returns."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from graph_schema.columns import FALSE_WORDS, TRUE_WORDS, Flags, as_column, values_of
from graph_schema.fields import KEYS, squeezed
from graph_schema.organisms import metabolic_groups, organism, resource_types, type_columns
from graph_schema.text import listed
from graph_schema.web import FoodWeb
from importers.building import taken
from importers.margins import ALIVE, DEAD, FLOWS, is_called_a_pool, margin_of
from importers.names import plain_text, spelt_out
from importers.reading import Change, Imported

_NON_LIVING = frozenset({"nonliving", "dead", "detritus"})
_LIVING = frozenset({"living", "alive", "producer", "primaryproducer", "consumer"})
_CODED = re.compile(r"(node|group|compartment)?(type|status|state|kind)")


def finished(imported: Imported, place: str) -> Imported:
    """The web with these mended and reported. One in our own layout is only checked."""
    web, changes = imported.web, [*imported.changes]
    if not imported.exact:
        web = _with_types(_with_plain_names(web, place, changes), place, changes)
    links = web.columns("links")
    if "kind" not in links:
        if "flow" in links and not imported.exact:
            web = _with_returns(_without_boundary(web, place, changes), place, changes)
        elif "flow" in links or not imported.exact:
            _report_eating_pools(web, place, changes)
    return Imported(web, changes, imported.exact)


def _with_plain_names(web: FoodWeb, place: str, changes: list[Change]) -> FoodWeb:
    plain = spelt_out(web.names)
    if len({plain.get(name, name) for name in web.names}) < web.node_count:
        plain = {}  # Two nodes would become one, which is for the user to decide.
    meta = web.meta
    texts: dict[str, str] = {
        key: plain_text(meta[key]) for key in ("title", "citation", "place") if key in meta
    }
    texts = {key: text for key, text in texts.items() if text != meta[key]}
    respelt = plain | spelt_out([web.name]) | {meta[key]: text for key, text in texts.items()}
    if not respelt:
        return web
    reason = f"{listed(respelt, 2)} is written {listed(respelt.values(), 2)}"
    changes.append(Change("changed", "value", place, reason, len(respelt)))

    def renamed(columns: Mapping[str, Any], *keys: str) -> dict[str, Any]:
        return {key: [plain.get(n, n) for n in columns[key]] for key in keys if key in columns}

    return web.with_values(
        name=plain_text(web.name),
        nodes=renamed(web.columns("nodes"), "name", "returns_to"),
        links=renamed(web.columns("links"), *KEYS["links"]),
        meta=texts,
    )


def _with_types(web: FoodWeb, place: str, changes: list[Change]) -> FoodWeb:
    """Fill our columns from a study's own, such as ``metabolic.type``, where it has not."""
    nodes = web.columns("nodes")
    headers = [header for header in type_columns(web) if any(map(organism, set(nodes[header])))]
    if not headers:
        _report_unknown_types(web, type_columns(web), place, changes)
        return web
    types, eats = resource_types(web), _eats(web)
    # Some studies call bacteria detritus, for what they are as food.
    may_be_pool = ~eats | ("flow" in web.columns("links"))
    new = {
        "is_plant": [kind == "plant" for kind in types],
        "is_detritus": np.array([kind == "detritus" for kind in types]) & may_be_pool,
        "metabolic_group": metabolic_groups(web),
        "resource_type": types,
    }
    new = {name: values for name, values in new.items() if name not in nodes and any(values)}
    if new:
        reason = f"the types under {listed(headers)} give {', '.join(new)}"
        changes.append(Change("changed", "column", place, reason, quiet=True))
    _report_unknown_types(web, headers, place, changes)
    return web.with_values(nodes=new)


def _report_unknown_types(
    web: FoodWeb, headers: list[str], place: str, changes: list[Change]
) -> None:
    if not headers:
        return
    typed = zip(web.columns("nodes")[headers[0]], resource_types(web), strict=True)
    if words := [word for word, kind in typed if word and not kind]:
        reason = (
            f"{listed(dict.fromkeys(words), 4)} under '{headers[0]}' is no type that is known "
            "here; give these nodes a resource_type and a metabolic_group"
        )
        changes.append(Change("assumed", "node", place, reason, len(words)))


def _without_boundary(web: FoodWeb, place: str, changes: list[Change]) -> FoodWeb:
    """In a list of flows, Import, Export and Respiration become columns of the nodes."""
    meant = [margin_of(name) for name in web.names]
    outside = np.array([column in FLOWS for column in meant])
    if not outside.any() or outside.all():
        return web
    donors, recipients, flows = web.resource_index, web.consumer_index, web.numbers("links", "flow")
    nodes = dict(web.columns("nodes"))
    for row in np.flatnonzero(outside).tolist():
        column = str(meant[row])
        own, other = (donors, recipients) if column == FLOWS[0] else (recipients, donors)
        if column in web.columns("nodes") or (other == row).any():
            reason = (
                f"'{web.names[row]}' stays a node, as its flows cannot be the nodes' {column}; "
                "check that the flows run from resource to consumer"
            )
            changes.append(Change("assumed", "node", place, reason))
            outside[row] = False
            continue
        crossing = np.bincount(other[own == row], flows[own == row], web.node_count)
        nodes[column] = nodes.get(column, 0) + crossing
        reason = f"'{web.names[row]}' is no species; its flows are kept as the nodes' {column}"
        changes.append(Change("dropped", "node", place, reason))
    inner = np.flatnonzero(~(outside[donors] | outside[recipients])).tolist()
    nodes = taken(nodes, np.flatnonzero(~outside).tolist())
    return FoodWeb(web.name, nodes, taken(web.columns("links"), inner), web.meta)


def _with_returns(web: FoodWeb, place: str, changes: list[Change]) -> FoodWeb:
    pools, is_stated = _pools(web)
    if not is_stated:
        _report_codes(web, place, changes)
    returns = pools[web.consumer_index]
    if not returns.any():
        if not is_stated:
            _report_sinks(web, place, changes)
        return web
    if not is_stated:
        reason = (
            f"{listed(web.names[pools])} are taken to be non-living, by their names; a column "
            "is_detritus in --nodes can say otherwise"
        )
        changes.append(Change("assumed", "node", place, reason, int(pools.sum())))
    reason = "a flow into a non-living pool is not feeding, so its kind is 'return'"
    changes.append(Change("assumed", "link", place, reason, int(returns.sum())))
    kinds = ["return" if is_return else "feeding" for is_return in returns]
    return web.with_values(nodes={"is_detritus": pools}, links={"kind": kinds})


def _report_codes(web: FoodWeb, place: str, changes: list[Change]) -> None:
    """Codes such as L and D, or 0, 1 and 2, mean other things in each study."""
    for header, values in web.columns("nodes").items():
        if not any(pattern.fullmatch(squeezed(header)) for pattern in (_CODED, ALIVE, DEAD)):
            continue
        codes = [code for code in dict.fromkeys(values_of(as_column(values, "text"))) if code]
        if len(codes) > 1 and not any(map(organism, codes)):
            reason = (
                f"{listed(codes, 4)} under '{header}' are not taken to tell which nodes are "
                "non-living; if they do, mark those nodes in a column is_detritus in --nodes"
            )
            changes.append(Change("assumed", "column", place, reason))


def _report_sinks(web: FoodWeb, place: str, changes: list[Change]) -> None:
    """Whatever a pool is called, nearly every node has a flow to it, and some feed on it."""
    others = web.consumer_index != web.resource_index
    donors = np.bincount(web.consumer_index[others], minlength=web.node_count)
    sinks = donors >= max(0.8 * (web.node_count - 1), 3)
    sinks &= np.bincount(web.resource_index[others], minlength=web.node_count) > 0
    if sinks.any():
        reason = (
            f"nearly every node has a flow to {listed(web.names[sinks], 4)}, which is read as "
            "feeding; mark a non-living pool in a column is_detritus in --nodes"
        )
        changes.append(Change("assumed", "link", place, reason, int(sinks.sum())))


def _report_eating_pools(web: FoodWeb, place: str, changes: list[Change]) -> None:
    eating = _pools(web)[0] & _eats(web)
    if eating.any():
        reason = (
            f"{listed(web.names[eating], 4)} seem to be non-living, yet are read as eating; if "
            "these links are flows into a pool, give them the kind 'return'"
        )
        changes.append(Change("assumed", "link", place, reason, int(eating.sum())))


def _pools(web: FoodWeb) -> tuple[Flags, bool]:
    """Which nodes are non-living, and whether the web says so or only their names do."""
    nodes = web.columns("nodes")
    if "is_detritus" in nodes:
        return web.flags("is_detritus"), True
    for pattern, of_pools in ((ALIVE, FALSE_WORDS), (DEAD, TRUE_WORDS)):
        for header in (header for header in nodes if pattern.fullmatch(squeezed(header))):
            words = [str(value).lower() for value in nodes[header].tolist()]
            if set(words) <= TRUE_WORDS | FALSE_WORDS | {"nan", "none"}:
                return np.array([word in of_pools for word in words]), True
    for values in (values for values in nodes.values() if values.dtype.kind == "O"):
        if all(squeezed(value or "") in _LIVING | _NON_LIVING for value in values):
            dead = np.array([squeezed(value) in _NON_LIVING for value in values])
            if dead.any():
                return dead, True
    typed = zip(resource_types(web), web.names, strict=True)
    pools = [kind == "detritus" if kind else is_called_a_pool(name) for kind, name in typed]
    return np.array(pools), "resource_type" in nodes and None not in nodes["resource_type"]


def _eats(web: FoodWeb) -> Flags:
    others = web.is_feeding & (web.consumer_index != web.resource_index)
    return np.bincount(web.consumer_index[others], minlength=web.node_count) > 0
