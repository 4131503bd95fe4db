import pytest

import workbench as fw
from tests.flux.webs import chain, random_web
from tests.support import run, run_json, shared

BARE = fw.FoodWeb("bare", links={"consumer": ["Snail"], "resource": ["Algae"]})


@pytest.fixture
def filled(embedded_location):
    with fw.open_store(embedded_location) as store:
        for web in (chain(), random_web(1), random_web(2)):
            store.save(web)
        yield store


def statuses(printed):
    return {row["web"]: row["status"] for row in printed["webs"]}


def test_one_failing_web_stops_no_other_and_a_rerun_skips_the_rest(store):
    for web in (BARE, chain(), random_web(1)):
        store.save(web)
    first = run_json("flux", "--all", code=1)
    assert statuses(first) == {"bare": "failed", "chain": "done", "random-1": "done"}
    assert "no biomass" in first["webs"][0]["error"]
    assert store.results("chain").links.flux_c[0] == pytest.approx(30)

    again = run_json("flux", "--all", code=1)
    assert statuses(again) == {"bare": "failed", "chain": "skipped", "random-1": "skipped"}
    assert [row["mineralized_c"] for row in again["webs"]] == [
        row["mineralized_c"] for row in first["webs"]
    ]
    assert len(store.history("chain").runs) == 1
    assert "1 of 3 webs failed:\n  bare:" in run("flux", "--all", code=1).stderr


def test_other_options_or_force_run_again(filled):
    assert run_json("inputs", "--all")["summary"]["done"] == 3
    assert run_json("inputs", "--all")["summary"]["done"] == 0
    assert run_json("inputs", "--all", "--no-correct")["summary"]["done"] == 3
    assert run_json("inputs", "--all", "--no-correct", "--force")["summary"]["done"] == 3


def test_a_pattern_chooses_webs_and_no_save_records_nothing(filled):
    assert list(statuses(run_json("flux", "random-*", "--no-save"))) == ["random-1", "random-2"]
    assert filled.webs(analysis="flux").empty
    assert "random-1" in run("flux", "randon*", code=1).stderr


def test_a_table_across_webs_has_the_recorded_ones_too(filled):
    run("flux", "chain")
    links = fw.analyse_all(filled, fw.fluxes, tables="links").links
    for name, rows in links.groupby("web"):
        alone = fw.fluxes(filled.load(name)).links
        assert rows[alone.columns].to_numpy().tolist() == alone.to_numpy().tolist()
    assert set(links.dropna(subset="flux_p").web) == {"random-1"}
    assert len(filled.history("chain").runs) == 1
    assert len(run_json("flux", "--all", "--table", "links")["links"]) == len(links)
    assert "Did you mean 'links'" in run("flux", "--all", "--table", "link", code=1).stderr


def test_corrected_webs_are_not_corrected_again(filled):
    first = run_json("correct", "random*")
    assert [row["new_web"] for row in first["webs"]] == ["random-1-corrected", "random-2-corrected"]
    assert set(statuses(run_json("correct", "random*")).values()) == {"skipped"}
    assert len(filled.names()) == 5


def test_a_taken_name_fails_that_web_alone(filled):
    filled.save(chain().with_values(name="random-1-corrected"))
    assert statuses(run_json("correct", "random-?", code=1))["random-2"] == "done"
    assert run_json("correct", "random-?", "--replace")["summary"]["done"] == 1


def test_a_fault_in_one_web_stops_no_other(filled):
    def fragile(web):
        return fw.fluxes(web) if web.name != "chain" else 1 / 0

    result = fw.analyse_all(filled, fragile, save=False)
    assert list(result.failed) == ["chain"]
    assert result.summary["done"] == 2


def test_processes_give_what_one_does_and_the_parent_records_it(filled):
    words = ("uncertainty", "--all", "--seed", 1, "--draws", 20)
    alone = run_json(*words, "--no-save")
    assert run_json(*words, "--jobs", 2) == alone
    assert len(filled.webs(analysis="uncertainty")) == 3
    assert run_json(*words)["summary"]["skipped"] == 3


def test_an_empty_store_says_what_to_do(store):
    store.save(BARE)
    store.delete("bare")
    assert "foodweb import" in run("flux", "--all", code=1).stderr


def test_the_published_soil_webs_give_the_same_largest_fluxes_on_each_engine(store):
    files = sorted(shared("files/soilfoodwebs-rda").glob("*.rda"))
    run("import", *files)
    assert run_json("flux", "--all")["summary"]["done"] == 16
    rows = store.query(
        "MATCH (c:Species)-[e:EATS]->(r:Species) "
        "RETURN c.web, c.name, r.name, e.flux_c ORDER BY e.flux_c DESC LIMIT 5"
    )
    every = [
        [web.name, link.consumer, link.resource, link.flux_c]
        for file in files
        for web in fw.read_all(file)
        for link in fw.fluxes(web).links.itertuples()
    ]
    assert rows.to_numpy().tolist() == sorted(every, key=lambda row: -row[3])[:5]
