"""Several processes on one store, and processes that die."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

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
# Stops between the links and the taxa of a web that replaces another.
STUCK_WRITER = """
import time, workbench as fw
from workbench.store import webs
webs._link_taxa = lambda *_: (print("in mid-write", flush=True), time.sleep(600))
fw.open_store().save(fw.example("soil").with_values(name="chain"), replace=True)
"""
HOLDER = """
import sys, workbench as fw
with fw.open_store() as store:
    print("open", flush=True)
    sys.stdin.readline()
    store.save(fw.example("soil"))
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
    for first, delay in ((1000, 0.02), (2000, 0.13), (3000, 0.31)):
        with started(WRITER, first) as writer:
            time.sleep(delay)
            writer.kill()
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


def test_a_file_in_use_is_waited_for_or_named(embedded_location, monkeypatch):
    with started(HOLDER) as holder:
        # Also for reading, which Ladybug's own lock would let through.
        monkeypatch.setenv("FOODWEB_LOCK_TIMEOUT", "0.1")
        assert "in use by another command" in run("list", code=1).stderr
        monkeypatch.setenv("FOODWEB_LOCK_TIMEOUT", "soon")
        with pytest.raises(fw.ArgumentError, match="FOODWEB_LOCK_TIMEOUT"):
            fw.open_store()
        monkeypatch.delenv("FOODWEB_LOCK_TIMEOUT")
        print(file=holder.stdin, flush=True)
        assert "soil" in run("list").stdout


def test_closing_a_second_opening_keeps_the_lock(embedded_location, monkeypatch):
    monkeypatch.setenv("FOODWEB_LOCK_TIMEOUT", "0")
    with fw.open_store() as first:
        with fw.open_store("./foodweb.db") as second:
            second.save(chain())
        assert first.names() == ["chain"]
        other = subprocess.run([sys.executable, "-m", "workbench", "list"], capture_output=True)
        assert b"in use by another command" in other.stderr
