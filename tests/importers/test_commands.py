"""``foodweb import`` and ``foodweb export``."""

from pathlib import Path

import pandas as pd

import workbench as fw
from graph_schema.description import TEXT_KEYS
from graph_schema.fields import LINK_FIELDS, NODE_FIELDS
from importers import detection
from importers.writers.choice import WRITERS
from tests.importers.samples import LINKS, MATRIX
from tests.importers.webs import saved
from tests.support import ROOT, run, run_json, shared


def stored():
    with fw.open_store(create=False) as store:
        return {name: store.load(name) for name in store.names()}


def test_the_same_web_again_is_a_no_op_and_another_needs_replace(store_location):
    path = saved("pond.csv", LINKS)
    assert run_json("import", path)["webs"] == [
        {"name": "pond", "nodes": 3, "links": 2, "format": "links", "status": "new"}
    ]
    assert run_json("import", path)["summary"]["unchanged"] == 1
    saved(path, LINKS + "Pike,Perch\n")
    assert "--replace" in run("import", path, saved("lake.csv", LINKS), code=1).stderr
    assert {name: web.link_count for name, web in stored().items()} == {"pond": 2}
    assert run_json("import", path, "--replace")["webs"][0]["status"] == "replaced"
    assert stored()["pond"].link_count == 3


def test_a_dry_run_reports_and_stores_nothing():
    path = saved("pond.csv", LINKS + "Perch,Snail\n")
    (change,) = run_json("import", path, "--dry-run")["changes"]
    assert (change["action"], change["place"]) == ("merged", "pond.csv, row 4")
    shown = run("import", path, "--dry-run").stdout
    assert "pond.csv, row 4: 'Perch' eats 'Snail' is also in row 3 (1 link merged)" in shown
    assert list(Path().iterdir()) == [path]


def test_a_bad_file_stores_nothing_unless_asked_to_keep_going():
    files = saved("pond.csv", LINKS), saved("lake.csv", MATRIX)
    assert "--keep-going stores the 1 other web" in run("import", *files, code=1).stderr
    assert not Path("foodweb.db").exists()
    assert run_json("import", *files, "--keep-going", code=1)["summary"]["failed"] == 1
    assert list(stored()) == ["pond"]


def test_options_describe_the_web():
    options = ["--from", "matrix", "--rows", "resources", "--name", "Lake 1", "--latitude", "47.5"]
    run("import", saved("lake.dat", MATRIX), *options, "--citation", "Invented 2020")
    assert {"latitude": 47.5, "citation": "Invented 2020"}.items() <= stored()[
        "Lake 1"
    ].meta.items()
    assert "decimal degrees" in run("import", "lake.dat", "--latitude", "north", code=2).stderr
    assert "Choose from" in run("import", "lake.dat", "--from", "gml", code=2).stderr


def test_a_web_that_looks_reversed_is_pointed_out():
    result = run("import", saved("lake.csv", MATRIX), "--rows", "consumers", "--dry-run")
    assert "'lake' looks reversed" in result.stderr


def test_webs_share_taxa_but_not_through_placeholders(store_location):
    saved("a.csv", "consumer,resource\nPerca fluviatilis,Daphnia sp. 1\nPike,Perca fluviatilis\n")
    saved("b.csv", "consumer,resource\nperca_fluviatilis,Daphnia sp. 1\nEsox,perca_fluviatilis\n")
    run("import", "a.csv", "b.csv", "--synonyms", saved("names.csv", "name,taxon\nPike,Esox\n"))
    shared = "MATCH (:Species {web: 'a'})-[:IS_A]->(t)<-[:IS_A]-(:Species {web: 'b'}) RETURN t.name"
    rows = run_json("query", shared)["rows"]
    assert {row["t.name"] for row in rows} == {"Perca fluviatilis", "Esox"}


def test_help_names_every_format():
    words = run("import", "--help").stdout.replace("-\n  ", "-").replace(",", " ").replace(".", " ")
    assert {format.name for format in detection.FORMATS} <= {*words.split()}


def test_the_manual_names_every_format_and_column():
    page = (ROOT / "docs/formats.md").read_text("utf-8")
    named = [*detection.FORMATS, *WRITERS, *NODE_FIELDS, *LINK_FIELDS]
    assert not [name for name in (*(n.name for n in named), *TEXT_KEYS) if f"`{name}`" not in page]


def test_export_has_the_stored_results_and_imports_as_the_same_web(store_location):
    run("import", "example:soil"), run("flux", "soil"), run("structure", "soil")
    assert "and its results" in run("export", "soil", "out").stderr
    assert {"consumption", "generality"} <= {*pd.read_csv("out/nodes.csv")}
    assert run_json("import", "out")["summary"]["unchanged"] == 1
    run("export", "soil", "--output", "bare.xlsx", "--no-results")
    assert list(pd.read_excel("bare.xlsx", "links")) == ["consumer", "resource", "preference"]


def test_export_converts_a_file_without_a_store(soil):
    run("export", "example:soil", "soil", "--to", "cheddar")
    assert fw.read("soil") == soil and not Path("foodweb.db").exists()
    assert "PATH" in run("export", "example:soil", code=2).stderr


def test_export_of_all_webs_keeps_within_its_folder(soil):
    webs = [soil.with_values(name=name) for name in ("../up", "A/b", "a:B", "..")]
    with fw.open_store() as store:
        for web in webs:
            store.save(web)
    run("export", "--all", "out/webs", "--to", "graphml")
    assert len(list(Path("out").rglob("*.graphml"))) == len(list(Path("out/webs").iterdir())) == 4
    assert {*fw.read_all("out")} == {*webs}
    assert (
        "Nothing was written" in run("export", "A*", "out/webs", "--to", "graphml", code=1).stderr
    )


def test_the_sixteen_published_soil_webs_are_stored(store_location):
    files = sorted(shared("files/soilfoodwebs-rda").glob("*.rda"))
    assert run_json("import", *files)["summary"]["stored"] == 16
    assert run_json("import", *files)["summary"]["unchanged"] == 16
