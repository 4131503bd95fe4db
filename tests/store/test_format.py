"""Stores and backups of every released format still open; newer ones are refused."""

import gzip
from pathlib import Path

import pytest

import workbench as fw
from graph_schema import migrations
from graph_schema.migrations import Migration
from tests.store.webs import chain, column, contents
from tests.support import ROOT, run

VERSION = "MATCH (m:FoodwebStore) RETURN m.format_version"
FIXTURES = ROOT / "tests/fixtures"


def unpacked_store(version):
    packed = FIXTURES / f"format-{version}/foodweb.db.gz"
    Path("old.db").write_bytes(gzip.decompress(packed.read_bytes()))
    return fw.open_store("old.db")


def check_format_1(store):
    assert store.names() == ["Mývatn's “pond”", "soil", "soil-corrected"]
    assert store.load("Mývatn's “pond”") == fw.FoodWeb(
        "Mývatn's “pond”",
        {
            "name": ["Midge", "NA", "Detritus"],
            "biomass": [0.1, None, 250.0],
            "is_detritus": [False, False, True],
            "trophic_level": [2.0, 3.0, 1.0],
            "Field notes": ["=1+1", "two\nlines", None],
            "samples": [3, 0, 2**60],
        },
        {
            "consumer": ["Midge", "NA", "Detritus"],
            "resource": ["Detritus", "Midge", "NA"],
            "kind": ["feeding", "feeding", "return"],
            "flow": [1.5, None, 0.25],
        },
        {"latitude": 65.6, "years": [1990, 1991]},
    )
    assert list(store.load("soil").nodes.biomass) == [0.1, 8, 5, 9000, 1380000]
    results = store.results("soil")
    assert results.links.flux_c[0] == pytest.approx(0.201765, rel=1e-5)
    assert results.nodes.position[0] == "top"
    assert results.summary["connectance"] == 0.24
    assert list(store.history("soil").runs.latest) == [False, True, True]
    assert list(store.history("soil-corrected").lineage.web) == ["soil", "soil-corrected"]
    assert store.named_query("largest-fluxes", {"web": "soil"}).consumer[0] == "Microbe"


def test_there_are_fixtures_of_every_version():
    versions = range(1, migrations.FORMAT_VERSION + 1)
    assert {p.name for p in FIXTURES.glob("format-*")} == {f"format-{n}" for n in versions}
    assert set(migrations.MIGRATIONS) == set(versions[:-1])


@pytest.mark.filterwarnings("error")
def test_a_store_of_format_1_opens_and_takes_more():
    with unpacked_store(1) as store:
        check_format_1(store)
        assert not store.save(store.load("soil"))
        store.record(fw.stability(store.load("soil-corrected")))
        store.delete("soil")
        store.save(chain())
    with fw.open_store("old.db") as store:
        assert "max_real_eigenvalue" in store.results("soil-corrected").summary
        assert store.load("chain") == chain()


def test_a_backup_of_format_1_restores_on_either_engine(store):
    store.restore(FIXTURES / "format-1/backup.zip")
    check_format_1(store)
    with unpacked_store(1) as original:
        assert contents(store) == contents(original)


def test_a_newer_store_is_refused_and_left_alone(store_location, monkeypatch):
    newer = migrations.FORMAT_VERSION + 1
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "FORMAT_VERSION", newer)
        run("import", "example:soil")
    for words in (["list"], ["delete", "soil"], ["import", "example:soil", "--name", "other"]):
        assert f"format version {newer}, which is newer" in run(*words, code=1).stderr
    monkeypatch.setattr(migrations, "FORMAT_VERSION", newer)
    with fw.open_store() as store:
        assert store.names() == ["soil"]


def test_migrations_run_once_in_order_and_each_whole_or_not_at_all(store_location, monkeypatch):
    def step(*statements):
        return Migration(embedded=statements, neo4j=statements)

    def mark(letter):
        return f"MATCH (t:Taxon) WHERE t.foodweb_id = 'Fox' SET t.name = t.name + '{letter}'"

    with fw.open_store() as store:
        store.save(chain())
    start = migrations.FORMAT_VERSION
    steps = {start: step(mark("a")), start + 1: step(mark("b"), "RETURN no_such_function()")}
    monkeypatch.setattr(migrations, "FORMAT_VERSION", start + 2)
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    with pytest.raises(fw.StoreError):
        fw.open_store()
    steps[start + 1] = step(mark("c"))
    for _ in range(2):
        with fw.open_store() as store:
            assert "Foxac" in column(store, "MATCH (t:Taxon) RETURN t.name")
            assert column(store, VERSION) == [start + 2]
