"""Webs for the store's tests, and a way to compare stores."""

import math

import numpy as np

import workbench as fw
from graph_schema.columns import values_of

AWKWARD_TEXT = (
    "O'Brien's \"mite\"",
    "back`tick``s",
    "x'}) DETACH DELETE n //",
    "$web {name}",
    "<properties>",
    "back\\slash\\u0027\\",
    "Mývatn ß İ 蚯蚓 🪱",
    "two\nlines\r\n\tand a tab",
    "=1+1",
    "'=quoted",
    "[1, 2]",
    '{"key": 1}',
    "NA",
    "null",
    "001",
    "1e5",
    "true",
    "2024-01-01",
    "550e8400-e29b-41d4-a716-446655440000",
    "long " * 1500 + "text",
)
AWKWARD_HEADERS = (
    *("order", "end", "group", "desc", "my column", "dotted.name", "tick`ed", "back\\slash"),
    *("_id", "rowid", "_SRC", "web", "foodweb_id", "foodweb_row", "flux_c", "trophic_level"),
    *("Size", "size", "SIZE", "höhe", "HÖHE", "%", "$rows", "<properties>", "x" * 300, "label"),
    *("key", "value", "given_size", "*"),
)
AWKWARD_NUMBERS = (0.0, 0.1, -1.5, 5e-324, 1.7976931348623157e308, math.inf, -math.inf, 1 / 3)


def chain(name="chain", nodes=("Fox", "Hare", "Grass"), **meta):
    """Each node eats the next."""
    return fw.FoodWeb(name, links={"consumer": nodes[:-1], "resource": nodes[1:]}, meta=meta)


def awkward_web(seed):
    """Names, headers and values of every kind that an engine or a file might misread."""
    random = np.random.default_rng(seed)

    def some(choices, count, replace=True):
        return [choices[at] for at in random.choice(len(choices), count, replace=replace)]

    def columns(rows):
        kinds = (
            (*AWKWARD_TEXT, " padded ", None),
            (*AWKWARD_NUMBERS, None),
            (0, -1, 200, 70_000, 2**40),
            (1, 2**62 + 1, -(2**63) + 1),
            (True, False),
            (None,),
        )
        headers = some(AWKWARD_HEADERS, random.integers(9), replace=False)
        return {header: some(some(kinds, 1)[0], rows) for header in headers}

    names = some(AWKWARD_TEXT, random.integers(1, 9), replace=False)
    pairs = [(a, b) for a in names for b in names]
    pairs = some(pairs, random.integers(len(pairs) + 1), replace=False)
    links = {"consumer": [a for a, _ in pairs], "resource": [b for _, b in pairs]}
    if seed % 2:
        links["kind"] = some(("feeding", "return", None), len(pairs))
    described = (*AWKWARD_TEXT, 1, 2.5, 2**70, True, [1, "a", None], {"deep": {"er": 1}})
    keys = some((*AWKWARD_HEADERS, "checksum", "saved_at", "connectance"), 4, replace=False)
    return fw.FoodWeb(
        f"{seed} {AWKWARD_TEXT[seed % 7]}",
        {"name": names, "biomass": some((0, 1e-9, 2.5, None), len(names))} | columns(len(names)),
        links | columns(len(pairs)),
        dict(zip(keys, some(described, 4), strict=True)) | {"citation": some(AWKWARD_TEXT, 1)[0]},
    )


def fill(store):
    """A web with results, a corrected child with results, a grandchild and an awkward web."""
    soil = fw.example("soil")
    store.save(soil)
    store.record(fw.fluxes(soil))
    store.record(fw.fluxes(soil))
    store.record(fw.structure_metrics(soil))
    child = store.load(store.record(fw.correct(soil), name="corrected"))
    store.record(fw.fluxes(child))
    store.record(fw.remove_nodes(child, "Predator"), name="a grandchild")
    store.save(awkward_web(3))


def plain(tables):
    return {name: {k: values_of(v) for k, v in table.items()} for name, table in tables.items()}


def contents(store):
    """All that a store holds, in a form that can be compared."""
    found = {
        name: (
            store.load(name),
            store.load(name).meta,
            plain(store.results(name).columns),
            store.results(name).summary,
            store.history(name).columns,
        )
        for name in store.names()
    }
    runs = "MATCH (x:Run) RETURN x.at, x.analysis, x.summary, x.notices ORDER BY x.at"
    return found, store.query(runs, frame=False)


def column(store, cypher, **parameters):
    """The first column of a query."""
    return next(iter(store.query(cypher, parameters, frame=False).values()))
