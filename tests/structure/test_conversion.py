import networkx as nx
import pandas as pd
import pytest

import workbench as fw
from tests.structure.webs import linked, random_web

SIDES = ["consumers", "resources"]


@pytest.mark.parametrize("sources", SIDES)
def test_networkx_round_trip_loses_nothing(sources):
    nodes = {
        "name": ["001", "NA", "alone"],
        "biomass": [1.5, None, 0],
        "legs": [6, 8, 0],
        "flies": [True, False, False],
        "note": [None, None, None],
        "depth": pd.Series([None] * 3, dtype=float),
    }
    meta = {"citation": "A, 2000", "preferences": "diet", "plots": [1, 2]}
    odd = linked("NA>001 001>NA 001>001", "odd", nodes, meta, kind=["return", None, None])
    for web in (odd, random_web(1, valued=True), fw.FoodWeb("one", {"name": ["a"]})):
        assert fw.from_networkx(fw.to_networkx(web, sources=sources), sources=sources) == web


def test_arrows_start_where_asked(soil):
    assert fw.to_networkx(soil, sources="consumers").has_edge("Predator", "Prey1")
    assert nx.trophic_levels(fw.to_networkx(soil, sources="resources"))["Predator"] == 3.25


def test_a_graph_made_or_changed_by_the_user(soil):
    graph = fw.to_networkx(soil, sources="resources")
    graph.add_edge("Predator", 7, strength=2.0)
    graph.nodes[7]["name"] = "Shrew"
    web = fw.from_networkx(graph, sources="resources", name="more")
    assert list(web.links.iloc[-1][["consumer", "resource", "strength"]]) == ["7", "Predator", 2]
    assert web.nodes.name_attribute.iloc[-1] == "Shrew"


@pytest.mark.parametrize("rows", SIDES)
def test_matrix_round_trip(soil, rows):
    web = fw.set_link_values(soil, "Predator", "Prey1", {"preference": 0.25}).web
    matrix = fw.to_matrix(web, rows=rows, values="preference")
    by_consumer = matrix if rows == "consumers" else matrix.T
    assert (by_consumer.loc["Predator", "Prey1"], by_consumer.loc["Prey1", "Predator"]) == (0.25, 0)
    shuffled = matrix.iloc[::-1]
    assert (
        fw.from_matrix(shuffled, rows=rows, nodes=web.nodes, meta=web.meta).checksum == web.checksum
    )


def test_a_matrix_need_not_be_square():
    matrix = pd.DataFrame([[1, None], [0, 1]], index=["grass", "hare"], columns=["hare", "fox"])
    web = fw.from_matrix(matrix, rows="resources")
    assert web.checksum == linked("hare>grass fox>hare").checksum


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda web: fw.to_networkx(web), TypeError, "sources"),
        (lambda web: fw.to_matrix(web), TypeError, "rows"),
        (lambda web: fw.to_matrix(web, rows="consumer"), fw.ArgumentError, "mean 'consumers'"),
        (lambda web: fw.to_matrix(web, rows="consumers", values="flw"), fw.UnknownNameError, "flw"),
        (lambda web: fw.from_networkx(nx.Graph(), sources="consumers"), fw.ArgumentError, "arrows"),
        (
            lambda web: fw.from_matrix(fw.to_matrix(web, rows="consumers"), rows="resources"),
            fw.ArgumentError,
            "labelled 'consumer'",
        ),
        (
            lambda web: fw.from_matrix(pd.DataFrame([[0, 1], [0, 0]]), rows="resources"),
            fw.InvalidWebError,
            "only numbered",
        ),
        (
            lambda web: fw.to_matrix(linked("a>b", flow=[None]), rows="consumers", values="flow"),
            fw.MissingDataError,
            "would lose those links",
        ),
    ],
)
def test_refusals(soil, call, error, message):
    with pytest.raises(error, match=message):
        call(soil)
