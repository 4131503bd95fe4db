"""Webs for the tests of the steady state, and plain versions of its solvers."""

import numpy as np

import workbench as fw

SEEDS = range(25)


def chain(**columns):
    """Grazer eats Plant. Keywords replace or add node columns; None drops one."""
    nodes = {
        "name": ["Grazer", "Plant"],
        "biomass": [2.0, 100.0],
        "death_rate": [3.0, 1.0],
        "assimilation": [0.5, 1.0],
        "production": [0.4, 1.0],
    } | columns
    nodes = {key: values for key, values in nodes.items() if values is not None}
    return fw.FoodWeb("chain", nodes, {"consumer": ["Grazer"], "resource": ["Plant"]})


def linked(pairs, preferences="diet", **columns):
    """A web from ``{(consumer, resource): preference}``, with the same values on every node."""
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    values = {"biomass": 1.0, "death_rate": 1.0, "assimilation": 0.5, "production": 0.5} | columns
    nodes = [
        {"name": name} | {k: v.get(name) if isinstance(v, dict) else v for k, v in values.items()}
        for name in names
    ]
    links = [{"consumer": c, "resource": r, "preference": w} for (c, r), w in pairs.items()]
    return fw.FoodWeb("linked", nodes, links, {"preferences": preferences})


def random_web(seed, *, rich=None, size=None):
    """Two pools, a plant, two microbes and animals, with cannibals and loops.

    A rich web has phosphorus, respiration rates and efficiencies on its links.
    """
    rng = np.random.default_rng(seed)
    rich = bool(seed % 2) if rich is None else rich
    size = size or int(rng.integers(7, 15))
    animals = size - 5

    def column(pools, plant, microbes, of_animals):
        parts = zip((pools, plant, microbes, of_animals), (2, 1, 2, animals), strict=True)
        return np.concatenate([rng.uniform(*np.broadcast_to(span, 2), n) for span, n in parts])

    names = np.array(
        ["Litter", "Humus", "Roots", "Fungi", "Bacteria"] + [f"A{i}" for i in range(animals)]
    )
    place = np.arange(size)
    nodes = {
        "name": names,
        "biomass": column((1e3, 1e4), (100, 900), (20, 90), (0.5, 5)),
        "death_rate": column(0, 1, (1, 2), (0.5, 4)),
        "assimilation": column(1, 1, (0.7, 1), (0.5, 0.9)),
        "production": column(1, 1, (0.3, 0.5), (0.35, 0.6)),
        "c_to_n": column((15, 50), (20, 40), (4, 10), (4, 9)),
        "recycling": np.r_[0.75, 0.25, np.zeros(size - 2)],
        "is_detritus": place < 2,
        "is_plant": place == 2,
        "immobilizes_n": np.isin(place, (3, 4)),
    }
    pairs = {(3, 0): 1.0, (3, 1): 2.0, (4, 0): 1.0}
    for node in range(5, size):
        for food in rng.choice(node, min(node, rng.integers(1, 5)), replace=False):
            pairs[node, int(food)] = rng.uniform(0.5, 2)
        if rng.random() < 0.3:
            pairs[node, node] = 0.005
        if rng.random() < 0.2 and node + 1 < size:
            pairs[node, int(rng.integers(node + 1, size))] = 0.001
    ends = np.array(list(pairs))
    links = {"consumer": names[ends[:, 0]], "resource": names[ends[:, 1]]}
    links["preference"] = list(pairs.values())
    if rich:
        nodes["c_to_p"] = column((200, 600), (150, 300), (30, 60), (40, 90))
        nodes["immobilizes_p"] = place == 3
        nodes["respiration_rate"] = column(0, (0.1, 1), (0.1, 1), (0.1, 1.5))
        nodes["production_p"] = column(1, 1, 1, (0.9, 1))
        links["assimilation"] = rng.uniform(0.5, 0.8, len(ends))
        links["assimilation_n"] = rng.uniform(0.7, 0.95, len(ends))
    preferences = "diet" if rich else "biomass-weighted"
    return fw.FoodWeb(f"random-{seed}", nodes, links, {"preferences": preferences})


def shuffled(web, seed=0):
    nodes, links = (table.sample(frac=1, random_state=seed) for table in (web.nodes, web.links))
    return fw.FoodWeb(web.name, nodes, links, web.meta)


def without(web, name):
    nodes, links = web.nodes, web.links
    links = links[(links.consumer != name) & (links.resource != name)]
    return fw.FoodWeb(web.name, nodes[nodes.name != name], links, web.meta)


def matrix(result, column):
    """A link column as a matrix whose rows are consumers."""
    rows = {name: row for row, name in enumerate(result.nodes.name)}
    values, links = np.zeros((len(rows), len(rows))), result.links
    values[links.consumer.map(rows), links.resource.map(rows)] = links[column]
    return values


def link_matrix(web, values):
    table = np.zeros((web.node_count, web.node_count))
    table[web.consumer_index, web.resource_index] = values
    return table


def link_assimilation(web, symbol="c"):
    carbon = web.numbers("links", "assimilation")
    own = web.numbers("nodes", "assimilation")[web.consumer_index]
    carbon = np.where(np.isnan(carbon), own, carbon)
    other = web.numbers("links", f"assimilation_{symbol}")
    return link_matrix(web, np.where(np.isnan(other), carbon, other))


def plain_fluxes(web):
    """The flux matrix by the textbook's way: let demand trickle down until it stops changing."""
    nodes = web.nodes
    diet = link_matrix(web, web.numbers("links", "preference", 1))
    diet = diet * nodes.biomass.to_numpy() if web.biomass_weighted else diet
    diet /= np.maximum(diet.sum(axis=1, keepdims=True), 1e-300)
    kept = nodes.production.to_numpy() * (link_assimilation(web) * diet).sum(axis=1)
    rates = sum(
        web.numbers("nodes", c, 0) for c in ("death_rate", "respiration_rate", "overflow_rate")
    )
    flux = np.zeros_like(diet)
    for _ in range(50_000):
        demand = rates * nodes.biomass.to_numpy() + flux.sum(axis=0)
        flux, previous = diet * (demand / np.where(kept > 0, kept, np.inf))[:, None], flux
        if (flux == previous).all():
            break
    return flux


def by_name(table, column):
    return dict(zip(table["name"], table[column], strict=True))


def as_printed(values, text):
    """Whether `values` round to the numbers in `text`, each to the digits that it shows."""
    for value, word in zip(np.ravel(values), text.split(), strict=True):
        digits, _, exponent = word.partition("e")
        last_place = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        assert abs(value - float(word)) <= 0.5001 * last_place, f"{value} is not {word}"
    return True
