"""Several processes on one store, and processes that die."""

import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest

import workbench as fw
from tests.store.webs import chain, column
from tests.support import run

# Replaces three webs in turn, each time with a new column, and says what it has committed.
WRITER = """
import itertools, sys, workbench as fw
nodes = [f"n{number}" for number in range(150)]
web = fw.FoodWeb("w", links={"consumer": nodes[1:], "resource": nodes[:-1]})
with fw.open_store() as store:
    for turn in itertools.count(int(sys.argv[1])):
        values = {"nodes": {f"x{turn}": [turn] * 150}, "links": {"flow": [turn] * 149}}
        store.save(web.with_values(name=f"w{turn % 3}", **values), replace=True)
        print(turn, flush=True)
"""
# Stops before the end of a web that replaces another.
STUCK_WRITER = """
import time, workbench as fw
from workbench.store import webs
webs.write_comparable = lambda *_: (print("in mid-write", flush=True), time.sleep(600))
fw.open_store().save(fw.example("soil").with_values(name="chain"), replace=True)
"""
ADDER = """
import sys, workbench as fw
soil = fw.example("soil")
print("ready", flush=True)
sys.stdin.readline()
with fw.open_store() as store:
    store.save(soil)
    for number in range(6):
        store.record(fw.fluxes(soil))
        store.record(fw.fluxes(soil), name=f"{sys.argv[1]} {number}")
"""


@contextmanager
def started(script, *arguments):
    """A process that has printed its first line. It is killed at the end."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


def test_a_writer_killed_in_mid_write_leaves_the_web_that_was_there(store_location):
    with fw.open_store() as store:
        store.save(chain())
    with started(STUCK_WRITER):
        pass
    with fw.open_store() as store:
        assert store.load("chain") == chain()
        assert column(store, "MATCH (s:Species) RETURN count(s)") == [3]
        assert store.save(fw.example("soil"))


def test_a_writer_killed_at_any_moment_leaves_whole_webs_and_loses_no_commit(store_location):
    for first in range(10_000, 50_000 if "://" in store_location else 130_000, 10_000):
        with started(WRITER, first) as writer:
            time.sleep(first % 70_000 / 1e6)
            # Every other kill is aimed at a commit, which is when the journal is there.
            deadline = time.monotonic() + 0.3 * (first % 20_000 == 0)
            while time.monotonic() < deadline and not Path("foodweb.db-journal").exists():
                pass
            (writer.kill if first % 30_000 else writer.terminate)()
            committed = max([first, *map(int, writer.stdout.read().split())])
        with fw.open_store() as store:
            turns = []
            for web in map(store.load, store.names()):
                (turn,) = set(web.columns("links")["flow"])
                assert (web.node_count, web.link_count) == (150, 149)
                assert set(web.columns("nodes")[f"x{turn:.0f}"]) == {turn}
                turns.append(turn)
            assert committed in turns
            assert column(store, "MATCH (s:Species) RETURN count(s)") == [150 * len(turns)]


def test_commands_at_once_all_succeed_even_on_a_new_store(store_location):
    command = [sys.executable, "-m", "workbench", "import", "example:soil", "--name"]
    processes = [
        subprocess.Popen([*command, name], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        for name in ("a", "b", "a")
    ]
    errors = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0] * 3, errors
    with fw.open_store() as store:
        assert store.names() == ["a", "b"]
        assert column(store, "MATCH (s:Species) RETURN count(s)") == [10]


def test_a_reader_never_sees_half_of_a_replaced_web(store):
    versions = [chain(), chain(nodes=("Owl", "Vole", "Seed", "Soil"))]
    store.save(versions[0])
    with ThreadPoolExecutor(2) as pool:
        writing = pool.submit(lambda: [store.save(web, replace=True) for web in versions * 5])
        seen = [store.load("chain") for _ in range(15)]
        writing.result()
    assert all(web in versions for web in seen)


def test_eight_writers_lose_nothing_and_a_notebook_sees_each_state_whole(embedded_location):
    cypher = "MATCH (w:Web) RETURN count(w), sum(COUNT { (w)-[:HAS]->() }), count(w.mineralized_c)"
    with ExitStack() as running:
        writers = [running.enter_context(started(ADDER, number)) for number in range(8)]
        for writer in writers:
            print(file=writer.stdin, flush=True)
        store = running.enter_context(fw.open_store())
        while any(writer.poll() is None for writer in writers):
            at_least = len(store.names())
            webs, nodes, fluxed = store.query(cypher).iloc[0]
            assert webs >= at_least
            assert nodes == 5 * webs
            assert fluxed >= webs - 1
        assert [writer.returncode for writer in writers] == [0] * 8
        assert store.query(cypher).iloc[0].tolist() == [49, 245, 49]
        assert list(store.history("soil").runs.latest).count(False) == 47


def test_a_change_that_takes_long_is_waited_for_or_named(embedded_location, monkeypatch):
    run("import", "example:soil")
    with closing(sqlite3.connect(embedded_location, check_same_thread=False)) as other:
        other.execute("BEGIN IMMEDIATE")
        monkeypatch.setenv("FOODWEB_LOCK_TIMEOUT", "0.1")
        assert "soil" in run("list").stdout
        assert "in use by another command" in run("delete", "soil", code=1).stderr
        monkeypatch.setenv("FOODWEB_LOCK_TIMEOUT", "soon")
        with pytest.raises(fw.ArgumentError, match="FOODWEB_LOCK_TIMEOUT"):
            fw.open_store()
        monkeypatch.delenv("FOODWEB_LOCK_TIMEOUT")
        threading.Timer(0.2, other.rollback).start()
        run("delete", "soil")
