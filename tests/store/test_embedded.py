"""The embedded store's file, and the traps of its engine that no other test meets."""

import os
import shutil
from pathlib import Path

import ladybug
import pytest

import workbench as fw
from tests.store.webs import chain, column
from tests.support import run
from workbench.store import embedded


@pytest.mark.parametrize(
    "words",
    ["list", "show a", "history a", "delete a", "query RETURN", "backup b.zip", "copy --to c.db"],
)
def test_only_commands_that_add_webs_make_a_store(words, tmp_path):
    assert "no store at" in run(*words.split(), code=1).stderr
    assert list(tmp_path.iterdir()) == []


def test_other_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("my notes")
    with pytest.raises(fw.StoreError, match="not a foodweb store"):
        fw.open_store("notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "my notes"
    with pytest.raises(fw.StoreError, match="is a folder"):
        fw.open_store(tmp_path)
    with pytest.raises(fw.StoreError, match="Cannot open"):
        fw.open_store("notes.txt/store.db")
    with ladybug.Database("other.db") as database, ladybug.Connection(database) as connection:
        connection.execute("CREATE NODE TABLE Person (name STRING PRIMARY KEY)")
    with pytest.raises(fw.StoreError, match="another program's database"):
        fw.open_store("other.db")


@pytest.mark.parametrize("share", [0.0001, 0.01, 0.5])
def test_a_cut_file_is_reported(share):
    with fw.open_store() as store:
        store.save(chain())
    os.truncate("foodweb.db", int(share * Path("foodweb.db").stat().st_size))
    assert "restore a backup" in run("show", "chain", code=1).stderr


def test_a_closed_store_is_one_file_that_can_be_moved():
    with fw.open_store("new folder/wëbs.db") as store:
        store.save(chain())
    shutil.move("new folder/wëbs.db", "moved.db")
    with fw.open_store("moved.db") as store:
        assert store.load("chain") == chain()


def test_the_log_of_a_deleted_store_does_not_reach_a_new_one():
    with fw.open_store("old.db") as store:
        store.save(chain())
        shutil.copy("old.db.wal", "new.db.wal")
    with fw.open_store("new.db") as store:
        assert store.names() == []


def test_a_read_only_store_can_be_read_and_queried(monkeypatch):
    with fw.open_store() as store:
        store.save(chain())
    before = Path("foodweb.db").read_bytes()
    monkeypatch.setattr(os, "access", lambda *_: False)  # Permissions do not bind root.
    with fw.open_store() as store:
        assert store.load("chain") == chain()
        assert store.named_query("largest-fluxes").empty
        with pytest.raises(fw.StoreError, match="read-only"):
            store.delete("chain")
    assert Path("foodweb.db").read_bytes() == before


def test_the_store_writes_no_statement_that_is_unsafe_or_scans_every_pair(soil, monkeypatch):
    statements, execute = [], embedded.EmbeddedTransaction.execute

    def noted(tx, cypher, parameters):
        statements.append((tx, cypher))
        return execute(tx, cypher, parameters)

    monkeypatch.setattr(embedded.EmbeddedTransaction, "execute", noted)
    with fw.open_store() as store:
        store.save(soil)
        store.record(fw.fluxes(soil))
        store.delete("soil")
    assert not [cypher for _, cypher in statements if "COPY" in cypher or "), (" in cypher]
    altering = [tx for tx, cypher in statements if cypher.startswith("ALTER")]
    assert altering
    assert all([tx for tx, _ in statements].count(alone) == 1 for alone in altering)


def test_numbers_keep_their_fractions_in_a_column_that_began_whole():
    with fw.open_store() as store:
        store.save(chain("a").with_values(nodes={"mass": [1, 2, 3]}))
        store.save(chain("b").with_values(nodes={"mass": [1.7, None, float("inf")]}))
        masses = column(store, "MATCH (s:Species {web: 'b'}) RETURN s.mass ORDER BY s.name")
    assert masses == [1.7, float("inf"), None]
