"""The commands of structure, on stored webs and on both engines."""

import pytest
from pytest import approx

import workbench as fw
from tests.support import run, run_json

EDITS = {
    "merge": ["Prey1", "Prey2", "--name", "Prey"],
    "lump": ["--by", "is_detritus"],
    "remove": ["Prey2"],
    "add": ["Worm", "biomass=10", "--eats", "Detritus", "--eaten-by", "Predator=2"],
    "rename": ["Prey1", "Springtails"],
    "set": ["--node", "Prey1", "biomass=9"],
}


def test_each_edit_stores_a_child_and_leaves_its_parent(store, soil):
    store.save(soil)
    for edit, arguments in EDITS.items():
        shown = run_json("edit", edit, "soil", *arguments, "--as", edit)
        assert list(store.load(edit).names) == [row["name"] for row in shown["nodes"]]
    lineage = store.query(
        "MATCH (c:Web)-[d:DERIVED_FROM]->(p:Web) RETURN c.name AS c, d.operation AS o, p.name AS p"
    )
    assert sorted(map(tuple, lineage.values)) == sorted((edit, edit, "soil") for edit in EDITS)
    assert store.load("soil") == soil

    child = store.load("merge")
    run("delete", "soil")
    assert store.load("merge") == child


def test_an_edit_is_stored_under_a_name_of_its_own(embedded_location):
    run("import", "example:soil")
    assert "'soil-without-Prey2'" in run("removenodes", "soil", "Prey2").stderr
    assert run_json("show", "soil-without-Prey2")["nodes"][-1]["name"] == "Detritus"


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["merge", "soil", "Detritus", "Prey1"], 1, "Cannot merge the detritus 'Detritus'"),
        (["remove", "soil", "Predater"], 1, "Did you mean 'Predator'?"),
        (["set", "soil", "--node", "Prey1", "assimilation=65"], 1, "not a percentage"),
        (["set", "soil", "--add-link", "Detritus", "Prey1"], 1, "would make the detritus"),
        (["set", "soil", "biomass=2"], 2, "Say what to change"),
        (["rename", "soil", "Prey1"], 2, "has no new name"),
        (["remove", "soil", "Prey1", "--as", "soil"], 1, "soil"),
    ],
)
def test_a_refused_edit_saves_nothing(embedded_location, soil, arguments, code, message):
    with fw.open_store() as store:
        store.save(soil)
        assert message in " ".join(run("edit", *arguments, code=code).stderr.split())
        assert store.names() == ["soil"]
        assert store.load("soil") == soil


def test_an_edit_of_files_goes_to_files(soil, tmp_path):
    run("edit", "remove", "example:soil", "Prey2", "--output", "smaller")
    assert fw.read("smaller").checksum == fw.remove_nodes(soil, "Prey2").web.checksum
    assert not (tmp_path / "foodweb.db").exists()


def test_structure_can_be_queried(store, soil):
    store.save(soil)
    run("structure", "soil")
    rows = store.query(
        "MATCH (w:Web)-[:HAS]->(s:Species {name: 'Prey1'})-[e:EATS]->(:Species {name: 'Microbe'}) "
        "RETURN w.connectance, w.motif_omnivory, s.position, s.trophic_level, e.jacobs_index"
    )
    assert rows.values.tolist() == [[approx(6 / 25), 1, "intermediate", 2.5, approx(0)]]


def test_a_missing_level_is_null_in_the_store(store):
    store.save(fw.FoodWeb("loop", links={"consumer": ["a", "b", "c"], "resource": ["b", "a", "d"]}))
    run("structure", "loop")
    unknown = "MATCH (s:Species) WHERE s.trophic_level IS NULL RETURN s.name AS n ORDER BY n"
    assert list(store.query(unknown).n) == ["a", "b"]


@pytest.mark.parametrize("model", ["niche", "allometric"])
def test_a_generated_web_is_stored_ready_for_the_atn_models(store, model):
    run("generate", model, "--species", 20, "--seed", 3, "--as", "trial")
    expected = getattr(fw, f"generate_{model}")(20, seed=3).web
    assert store.load("trial").checksum == expected.checksum
    assert "simulate atn" in run_json("check", "trial")["summary"]["ready_for"]
