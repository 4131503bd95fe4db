"""Small webs for the tests of structure and curation."""

import numpy as np

import workbench as fw


def linked(text, name="web", nodes=None, meta=None, **link_values):
    """A web from ``"a>b b>c"``, which reads: a eats b, and b eats c."""
    pairs = [link.split(">") for link in text.split()]
    links = {"consumer": [p[0] for p in pairs], "resource": [p[1] for p in pairs], **link_values}
    return fw.FoodWeb(name, nodes, links, meta)


def random_web(seed, size=7, density=0.25, *, valued=False, meta=None):
    """Any links at all: loops, cannibals and isolated nodes too."""
    random = np.random.default_rng(seed)
    names = np.array([f"n{row}" for row in range(size)])
    consumers, resources = np.nonzero(random.random((size, size)) < density)
    order = random.permutation(len(consumers))
    nodes = {"name": names}
    links = {"consumer": names[consumers[order]], "resource": names[resources[order]]}
    if valued:
        nodes |= {"biomass": 10 ** random.uniform(-2, 3, size), "death_rate": random.random(size)}
        links |= {column: random.random(len(order)) for column in ("preference", "assimilation")}
        links["flow"] = random.random(len(order))
    return fw.FoodWeb(f"random-{seed}", nodes, links, meta)


def reversed_web(web):
    links = dict(web.columns("links"))
    links["consumer"], links["resource"] = links["resource"], links["consumer"]
    return fw.FoodWeb(web.name, web.columns("nodes"), links, web.meta)


def by_node(result, column):
    table = result.columns["nodes"]
    return dict(zip(table["name"], table[column], strict=True))


def by_link(result, column):
    table = result.columns["links"]
    keys = (f"{c}>{r}" for c, r in zip(table["consumer"], table["resource"], strict=True))
    return dict(zip(keys, table[column], strict=True))


def said(result, text):
    return any(text in notice for notice in result.notices)
