import pytest
from pytest import approx

import workbench as fw
from tests.structure.webs import by_link, linked, said
from tests.support import run, run_json


def test_order_name_and_defaults_make_no_difference(soil):
    links = soil.links.drop(columns="preference")[::-1]
    result = fw.diff(soil, fw.FoodWeb("other", soil.nodes[::-1], links, soil.meta))
    assert result.summary["same"]
    assert result.fluxes.empty


def test_a_changed_value_and_the_fluxes_that_follow(soil):
    doubled = fw.set_node_values(soil, "Predator", {"death_rate": 2}).web
    result = fw.diff(soil, doubled)
    assert result.nodes.values.tolist() == [["Predator", "changed", "death_rate", 1, 2]]
    carbon = result.fluxes[result.fluxes.column == "flux_c"]
    assert list(carbon[carbon.consumer == "Predator"].ratio) == approx([2, 2])
    after = by_link(fw.fluxes(doubled), "flux_c")
    assert list(carbon.after) == [
        after[f"{row.consumer}>{row.resource}"] for row in carbon.itertuples()
    ]


def test_a_reversed_link_is_one_removed_and_one_added():
    result = fw.diff(linked("a>b"), linked("b>a", meta={"place": "Here"}))
    assert result.links.iloc[:, :3].values.tolist() == [["a", "b", "removed"], ["b", "a", "added"]]
    assert list(result.description.after) == ["Here"]
    assert said(result, "Fluxes are not compared")


def test_a_result_is_not_a_web(soil):
    with pytest.raises(fw.ArgumentError, match="give its .web"):
        fw.diff(soil, fw.correct(soil))


def test_command(store, soil):
    store.save(soil)
    run("edit", "remove", "soil", "Prey2", "--as", "smaller")
    summary = run_json("diff", "soil", "smaller")["summary"]
    assert (summary["nodes_removed"], summary["links_removed"], summary["same"]) == (1, 2, False)
    assert run_json("diff", "soil", "example:soil")["summary"]["same"]
