"""What only Neo4j has: a login, other people's data, Cypher that writes, and the local server."""

import shutil
import socket
import socketserver
import ssl
import stat
import subprocess
import threading
import time
from contextlib import suppress

import neo4j
import psutil
import pytest

import workbench as fw
from tests.store.webs import chain, fill
from tests.store_fixtures import need_neo4j
from tests.support import listened_on, need, run, run_json
from workbench.store.neo4j import connection
from workbench.store.neo4j.server import local_password

SECRET = "not-the-pässword"


def test_a_wrong_password_is_reported_and_never_shown(neo4j_location, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", SECRET)
    result = run("list", code=1)
    assert "refused the password" in result.stderr
    assert SECRET not in result.output


def test_a_wrong_database_is_named(neo4j_location, monkeypatch):
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    assert "Check NEO4J_DATABASE" in run("list", code=1).stderr


@pytest.mark.parametrize("listens", [False, True])
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_wrong_address_is_reported_within_seconds(scheme, listens, monkeypatch, tmp_path):
    monkeypatch.setenv("FOODWEB_NEO4J_HOME", str(tmp_path))
    monkeypatch.setattr("workbench.store.neo4j.connection._PATIENCE", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"{scheme}://127.0.0.1:{silent.getsockname()[1]}"
        start = time.monotonic()
        assert f"Cannot reach Neo4j at {address}" in run("--store", address, "list", code=1).stderr
    assert time.monotonic() - start < 25  # The driver's own retries would take 30 s.


@pytest.mark.parametrize(
    "address",
    [
        f"bolt://me:{SECRET}@",
        f"bolt://:{SECRET}",
        f"bolt:/{SECRET}",
        f"http://?{SECRET}",
        "neo4j://",
    ],
)
def test_a_malformed_address_is_refused_without_being_repeated(address, tmp_path):
    with pytest.raises(fw.StoreError, match="address") as caught:
        fw.open_store(address)
    assert SECRET not in str(caught.value)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("ignore::graph_schema.errors.FoodWebWarning")
def test_the_password_is_not_stored(neo4j_location, neo4j_server, neo4j_driver, monkeypatch):
    password = neo4j_server.password_file.read_text()
    monkeypatch.setenv("NEO4J_PASSWORD", password)
    with fw.open_store(neo4j_location.replace("bolt", "neo4j")) as store:
        fill(store)
    everything = neo4j_driver.execute_query("MATCH (n) RETURN properties(n)").records
    assert password not in str(everything) + run("neo4j", "status").output


def test_reading_writes_nothing_and_writing_makes_constraints(neo4j_location, neo4j_driver):
    assert run_json("list")["webs"] == []
    assert neo4j_driver.execute_query("MATCH (n) RETURN n").records == []
    run("import", "example:soil")
    shown = neo4j_driver.execute_query("SHOW INDEXES YIELD name").records
    assert {"foodweb_species_id", "foodweb_eats_flux_c"} <= {name for (name,) in shown}


def test_other_data_is_untouched_even_under_our_labels(neo4j_location, neo4j_driver, soil):
    neo4j_driver.execute_query(
        "CREATE (:Person {name: 'soil'})-[:HAS]->(w:Web {name: 'soil'})-[:HAS]->"
        "(s:Species {web: 'soil', name: 'Predator'})-[:EATS {flux_c: 1}]->"
        "(:Species {web: 'soil', name: 'Prey1'}), (s)-[:IS_A]->(:Taxon {name: 'Predator'}), "
        "(:Taxon {name: 'Microbe'}), (:Run {latest: true, analysis: 'flux'})-[:OF]->(w)"
    )
    foreign = (
        "MATCH (n) WHERE n.foodweb_id IS NULL OPTIONAL MATCH (n)-[e]-() "
        "RETURN properties(n), properties(e) ORDER BY elementId(n), elementId(e)"
    )
    before = neo4j_driver.execute_query(foreign).records
    with fw.open_store() as store:
        assert store.names() == []
        store.save(soil)
        store.record(fw.fluxes(soil))
        assert store.load("soil") == soil
        assert list(store.webs().name) == store.backup("all.zip") == ["soil"]
        assert neo4j_driver.execute_query(foreign).records == before
        store.save(chain("soil"), replace=True)
        store.delete("soil")
    assert neo4j_driver.execute_query(foreign).records == before


def test_after_a_deletion_in_cypher_results_still_land_on_their_links(neo4j_location, soil):
    with fw.open_store() as store:
        store.save(soil)
        store.query("MATCH (s:Species {name: 'Prey2'}) DETACH DELETE s", write=True)
        with pytest.warns(fw.FoodWebWarning, match="changed with Cypher"):
            result = fw.fluxes(store.load("soil"))
        store.record(result)
        assert store.results("soil").links.flux_c.equals(result.links.flux_c)
        assert store.results("soil").nodes.consumption.equals(result.nodes.consumption)
        assert store.save(soil, replace=True)
        assert store.load("soil") == soil


def test_links_added_in_cypher_are_not_passed_over_in_silence(neo4j_location, soil):
    with fw.open_store() as store:
        store.save(soil)
        added = "MATCH (a {name: 'Predator'})-[e:EATS]->({name: 'Prey1'})-->(b {name: 'Microbe'}) "
        store.query(f"{added} WHERE b:Species CREATE (a)-[:EATS]->(b)", write=True)
        with pytest.warns(fw.FoodWebWarning, match="without 1 node or link that Cypher added"):
            assert store.load("soil") == soil
        assert [len(topology.consumer_index) for topology in store.topologies()] == [6]
        store.query("MATCH ()-[e:EATS]->() SET e.foodweb_row = 0", write=True)
        with pytest.warns(fw.FoodWebWarning), pytest.raises(fw.StoreError, match="were copied"):
            store.record(fw.fluxes(store.load("soil")))


def test_the_local_server_is_private(neo4j_location, neo4j_server):
    status = run_json("neo4j", "status")["summary"]
    assert (status["status"], status["address"]) == ("running", neo4j_location)
    process = psutil.Process(status["pid"])
    listening = listened_on(process.pid)
    assert [place.ip.removeprefix("::ffff:") for place in listening] == ["127.0.0.1"]
    assert stat.S_IMODE(neo4j_server.password_file.stat().st_mode) == 0o600
    assert neo4j_server.password_file.read_text() not in " ".join(process.cmdline())
    assert "usage_report.enabled=false" in (neo4j_server.home / "conf/neo4j.conf").read_text()
    port = listening[0].port
    assert local_password("127.0.0.1", port)
    assert local_password("127.0.0.1", port + 1) is local_password("elsewhere", port) is None


def test_the_local_server_keeps_its_data_over_a_restart(neo4j_location, neo4j_server):
    run("import", "example:soil")
    port = int(neo4j_location.rpartition(":")[2])
    assert neo4j_location in run("neo4j", "start").stdout
    assert "already running" in run("neo4j", "start", "--port", port + 1, code=1).stderr
    try:
        assert run_json("neo4j", "stop")["summary"]["status"] == "stopped"
        assert "was not running" in run("neo4j", "stop").stderr
    finally:
        run("neo4j", "start", "--port", port)
    assert "soil" in run("list").stdout


def test_what_keeps_the_server_from_starting_is_named(tmp_path, monkeypatch):
    need_neo4j()
    monkeypatch.setenv("FOODWEB_NEO4J_HOME", str(tmp_path / "home"))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "Choose another with --port" in run("neo4j", "start", "--port", port, code=1).stderr
    which = shutil.which
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path)
    for missing, message in (("mvn", "Maven (mvn) is needed"), ("java", "needs Java 17")):
        monkeypatch.setattr(
            shutil,
            "which",
            lambda tool, missing=missing, **k: None if tool == missing else which(tool, **k),
        )
        assert message in run("neo4j", "start", "--port", 0, code=1).stderr


def test_a_stale_process_number_is_not_taken_for_the_server(tmp_path):
    (tmp_path / "server.json").write_text(f'{{"pid": {psutil.Process().pid}, "port": 1}}')
    assert fw.LocalServer(tmp_path).address is None


def test_a_certificate_that_is_not_trusted_is_named(tmp_path, monkeypatch):
    need(shutil.which("openssl"), "needs openssl to make a certificate")
    monkeypatch.setenv("FOODWEB_NEO4J_HOME", str(tmp_path))
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert"
    subprocess.run(making.split(), check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("cert", "key")

    class Handshake(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                context.wrap_socket(self.request, server_side=True).close()

    with socketserver.TCPServer(("127.0.0.1", 0), Handshake) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for scheme in ("bolt+s", "neo4j+s"):
            address = f"{scheme}://127.0.0.1:{server.server_address[1]}"
            assert "certificate is not trusted" in run("--store", address, "list", code=1).stderr
        server.shutdown()


def test_a_read_only_database_is_not_taken_for_a_passing_fault():
    """The driver's own error stands in for such a database."""

    class Refusing:
        def run(self, *_):
            code = "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase"
            raise type("Refusal", (neo4j.exceptions.TransientError,), {"code": code})()

    with pytest.raises(fw.StoreError, match="only read this database"):
        connection._in_turn(Refusing(), lambda tx: None)
