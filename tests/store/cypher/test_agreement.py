"""The file store answers Cypher as Neo4j does; what it cannot answer so, it refuses or warns of."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import workbench as fw
from tests.store.cypher import generator
from tests.store.cypher.comparing import verdict
from tests.support import shared

REFUSED = (
    "MATCH (a) ((x)-[:EATS]->(y)){2} (b) RETURN count(*)",
    "MATCH p = ANY SHORTEST (a:Web)-->+(b) RETURN count(*)",
    "MATCH (a:Web) OPTIONAL CALL (a) { MATCH (a)-[:EATS]->(b) RETURN b } RETURN count(*)",
    "MATCH (a:Web) RETURN [x IN [1] | COLLECT { MATCH (a)-->(b) RETURN 1 }]",
    "MATCH (a:Web) WITH collect(a) AS every UNWIND every AS w RETURN w {.*, x: 1}",
    "CALL db.schema.nodeTypeProperties()",
    "RETURN 'ab' =~ 'a(?=b).'",
    "RETURN round(1.21, 1, 'UP')",
    "RETURN toString(1e300)",
    "UNWIND [0, 0, 1] AS x RETURN percentileCont(log(x), 0.3)",
    "RETURN point({x: 1, y: 2})",
    "RETURN ltrim('xa', 'x')",
)
WARNED = (
    "MATCH (a:Species) WHERE COUNT { (a)-[:EATS]->() } < 2.5 RETURN count(*)",
    "MATCH (w:Web) RETURN id(w)",
    "RETURN 'É' =~ '(?i)é'",
    "RETURN duration.between(date('2020-01-01'), date({year: 2020, month: 3})).days",
)


@pytest.fixture
def no_old_engine(monkeypatch):
    """Or it would answer what the present one wrongly refuses."""
    monkeypatch.setattr("workbench.store.format1.installed.find_spec", lambda _: None)


@pytest.fixture
def stores(neo4j_location, embedded_location, no_old_engine):
    with fw.open_store(embedded_location) as file, fw.open_store(neo4j_location) as neo4j:
        generator.fill(file)
        file.copy(neo4j)
        yield file, neo4j


def disagreements(stores, queries):
    verdicts = {cypher: verdict(*stores, cypher, is_sorted) for cypher, is_sorted in queries}
    return {cypher: v for cypher, v in verdicts.items() if v not in ("same", "both fail")}, verdicts


def test_the_everyday_queries_give_neo4js_rows(store_location, tmp_path):
    queries = json.loads(shared("cypher/queries.json").read_text("utf-8"))
    # Cypher leaves the order of a UNION open, and Neo4j's depends on what it held before.
    (union,) = (query for query in queries if query["id"] == "edge-29")
    if store_location.startswith(("bolt", "neo4j")):
        union["cypher"] = f"CALL {{ {union['cypher']} }} RETURN name ORDER BY name"
        union["rows"].sort(key=lambda row: row["name"])
    (tmp_path / "queries.json").write_text(json.dumps(queries))
    # With no old engine to fall back on.
    hiding = (
        "import sys, runpy; sys.modules['ladybug'] = None; "
        "runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    )
    command = [sys.executable, "-c", hiding, shared("cypher/run.py"), "queries.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.strip() == "57 passed, 0 failed", done.stdout + done.stderr


@pytest.mark.parametrize("small_graph", [0, 10**6], ids=["loaded in bulk", "created"])
def test_the_corners_of_the_language(stores, small_graph, monkeypatch):
    monkeypatch.setattr("workbench.store.file.graph.asking.SMALL_GRAPH", small_graph)
    lines = Path(__file__).with_name("corners.txt").read_text("utf-8").splitlines()
    queries = [q if "RETURN" in q else f"RETURN {q} AS x" for q in lines if not q.startswith("#")]
    assert disagreements(stores, [(cypher, True) for cypher in queries])[0] == {}


def test_generated_queries(stores):
    different, verdicts = disagreements(stores, map(generator.query, range(300)))
    assert {cypher: v for cypher, v in different.items() if v != "warned"} == {}
    assert list(verdicts.values()).count("same") > 280


def test_what_differs_is_refused_or_warned_of(stores):
    expected = dict.fromkeys(REFUSED, "refused") | dict.fromkeys(WARNED, "warned")
    assert {cypher: verdict(*stores, cypher) for cypher in expected} == expected
