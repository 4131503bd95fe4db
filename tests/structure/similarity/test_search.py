"""Webs that are searched together are measured as each is alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as fw
from workbench.structure.similarity import search


def random_web(seed):
    """With loops, cannibals, lone nodes and nodes that nothing feeds."""
    random = np.random.default_rng(seed)
    names = np.array([f"n{number}" for number in range(random.integers(1, 9))])
    consumers, resources = np.nonzero(random.random((len(names),) * 2) < 0.2)
    links = {"consumer": names[consumers], "resource": names[resources]}
    return fw.FoodWeb(f"web-{seed:02}", {"name": names}, links)


def records(webs):
    return [(w.name, w.names, w.names, w.consumer_index, w.resource_index) for w in webs]


WEBS = [random_web(seed) for seed in range(40)]


@pytest.mark.parametrize("links_at_once", [1, 12, 10_000])
def test_each_webs_measures_are_its_own(soil, monkeypatch, links_at_once):
    monkeypatch.setattr(search, "_LINKS_AT_ONCE", links_at_once)
    found = search.rank_webs(soil, records(WEBS), "structure", 99).webs.set_index("web")
    for web in WEBS:
        (alone,) = search.rank_webs(soil, records([web]), "structure", 1).webs.itertuples()
        level = fw.structure_metrics(web).summary["mean_trophic_level"]
        row = found.loc[web.name]
        assert (row.nodes, row.links) == (web.node_count, web.link_count)
        assert row.structure_distance == pytest.approx(alone.structure_distance, abs=1e-8)
        assert_allclose(row.mean_trophic_level, np.nan if level is None else level)


def test_the_best_match_is_the_best_of_all_webs(soil):
    found = search.rank_roles(soil, records(WEBS), None, 1).nodes
    for row in found.itertuples():
        each = [search.rank_roles(soil, records([web]), row.name, 2).nodes for web in WEBS]
        best = min((t.distance[0], t.web[0], t.other[0]) for t in each if len(t))
        assert (row.distance, row.web, row.other) == best


@pytest.mark.parametrize("top", [1, 3, 10])
def test_the_best_few_by_taxa_head_the_whole_ranking(top):
    animals = ["Ant", "Bee", "Cod", "Dab", "Eel", "Fox", "Gnu", "Hen"]
    webs = [
        (name, names, [animals[(row + number % 3) % 8] for row in range(len(names))], *ends)
        for number, (name, names, _, *ends) in enumerate(records(WEBS))
    ]
    own = fw.FoodWeb("own", links={"consumer": animals[1:4], "resource": animals[:3]})

    whole = search.rank_webs(own, webs, "taxa", 99).webs

    assert 1 < whole.taxon_jaccard.nunique() < len(whole) / 2
    assert search.rank_webs(own, webs, "taxa", top).webs.to_csv() == whole[:top].to_csv()
