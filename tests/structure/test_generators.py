import networkx as nx
import numpy as np
import pytest
from pytest import approx

import workbench as fw

GENERATORS = [fw.generate_niche, fw.generate_allometric]


@pytest.mark.parametrize("generate", GENERATORS)
@pytest.mark.parametrize("seed", range(12))
def test_webs_are_connected_and_fed_by_plants(generate, seed):
    web = generate(10 + 3 * seed, seed=seed).web
    graph = fw.to_networkx(web, sources="resources")
    plants = set(web.names[web.flags("is_plant")])
    assert len(graph) == 10 + 3 * seed and nx.is_weakly_connected(graph)
    assert plants == {node for node in graph if not graph.in_degree(node)}
    assert plants.union(*(nx.descendants(graph, plant) for plant in plants)) == set(graph)
    assert (web.nodes[["body_mass", "biomass"]] > 0).all(axis=None)


@pytest.mark.parametrize("generate", GENERATORS)
def test_the_reported_seed_gives_the_same_web(generate):
    first = generate(20)
    assert generate(20, seed=first.summary["seed"]).web == first.web
    assert generate(20, seed=first.summary["seed"] + 1).web.checksum != first.web.checksum


@pytest.mark.parametrize(("species", "connectance"), [(20, 0.3), (40, 0.1), (300, 0.02)])
def test_niche_diets_are_intervals_at_the_connectance_asked(species, connectance):
    web = fw.generate_niche(species, connectance=connectance, seed=3).web
    assert web.link_count == approx(connectance * species**2, rel=0.03)
    assert web.nodes.niche_value.is_monotonic_increasing
    for diet in fw.to_matrix(web, rows="consumers").to_numpy():
        assert (np.diff(np.flatnonzero(diet)) == 1).all()
    levels = fw.structure_metrics(web).nodes.trophic_level
    assert list(web.nodes.body_mass) == approx(list(100 ** (levels - 1)))


def test_niche_draws_have_the_models_expected_connectance():
    webs = (fw.generate_niche(100, connectance=0.2, tolerance=9, seed=s) for s in range(60))
    assert np.mean([web.summary["connectance"] for web in webs]) == approx(0.2, rel=0.05)


def test_allometric_links_are_the_l_matrix():
    result = fw.generate_allometric(25, basal=6, optimal_ratio=50, threshold=0.05, seed=2)
    mass = result.nodes.body_mass.to_numpy()
    z = mass[:, None] / (50 * mass)
    efficiency = (z * np.exp(1 - z)) ** 2
    efficiency[:6] = 0
    assert (fw.to_matrix(result.web, rows="consumers") == (efficiency > 0.05)).all(axis=None)
    assert list(result.links.feeding_efficiency) == approx(efficiency[efficiency > 0.05])


@pytest.mark.parametrize(
    ("generate", "species", "arguments", "error", "message"),
    [
        (fw.generate_niche, 1, {}, fw.ArgumentError, "whole number above 1"),
        (fw.generate_niche, 10**9, {}, fw.LimitError, "5,000"),
        (fw.generate_niche, 5000, {"connectance": 0.4}, fw.LimitError, "links"),
        (fw.generate_niche, 30, {"connectance": 0.5}, fw.ArgumentError, "below 0.5"),
        (fw.generate_niche, 30, {"connectance": 0.01}, fw.ArgumentError, "29 links"),
        (fw.generate_niche, 30, {"seed": -1}, fw.ArgumentError, "seed"),
        (fw.generate_allometric, 9, {"basal": 9}, fw.ArgumentError, "below 9"),
        (fw.generate_allometric, 9, {"basal_masses": (5, 1)}, fw.ArgumentError, "the least"),
        (fw.generate_allometric, 9, {"optimal_ratio": 1e9}, fw.InfeasibleError, "no connected"),
    ],
)
def test_refusals(generate, species, arguments, error, message):
    with pytest.raises(error, match=message):
        generate(species, **arguments)
