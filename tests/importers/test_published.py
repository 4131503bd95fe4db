"""Every web of the reference collection: its direction, its counts, and a trip out and back."""

import csv
import functools

import pytest

import workbench as fw
from tests.importers.webs import feeding, pairs, values
from tests.support import SHARED, run, shared

MANIFEST = SHARED / "files/manifest.csv"
ENTRIES = {}
if MANIFEST.exists():
    with MANIFEST.open(encoding="utf-8") as file:
        ENTRIES = {row["path"]: row for row in csv.DictReader(file) if row["webs"]}
CONSUMERS_FIRST = ("Russianforests", "Massana")
# The manifest leaves out this file's parasites, which the import reads, and reports, as consumers.
WITH_PARASITES = "globi/arctic-food-web/interactions.tsv"

each_file = pytest.mark.parametrize("path", list(ENTRIES) or ["manifest.csv"])
# One worker reads each file, once.
pytestmark = pytest.mark.xdist_group("published")


@functools.cache
def imported(path):
    file, rows = shared(f"files/{path}"), None
    if ENTRIES[path]["format"] in ("supplementary", "graphml"):
        rows = "consumers" if file.name.startswith(CONSUMERS_FIRST) else "resources"
    return fw.read_report(file, rows=rows)


@each_file
def test_the_known_link_runs_the_right_way(path):
    links = set().union(*map(feeding, imported(path).webs))
    assert (ENTRIES[path]["example_consumer"], ENTRIES[path]["example_resource"]) in links


@each_file
def test_counts_are_the_manifests_or_are_accounted_for(path):
    report = imported(path)
    nodes = sum(web.node_count for web in report.webs)
    links = sum(web.link_count for web in report.webs)
    if ENTRIES[path]["format"] in ("pajek", "igraph-rda"):
        dropped = report.changes.query("action == 'dropped'").groupby("what")["count"].sum()
        nodes, links = nodes + dropped["node"], links + dropped["link"]
    if path == WITH_PARASITES:
        assert any("a parasite is read as a consumer" in notice for notice in report.notices)
        eaten = report.webs[0].links.query("interaction != 'parasite of'")
        nodes, links = len({*eaten.consumer, *eaten.resource}), len(eaten)
    expected = [int(ENTRIES[path][key]) for key in ("webs", "nodes", "links")]
    assert [len(report.webs), nodes, links] == expected


@each_file
def test_structure_and_check_run(path):
    for web in imported(path).webs:
        assert len(fw.structure_metrics(web).nodes) == web.node_count
        assert fw.check(web).web is web


@each_file
@pytest.mark.filterwarnings("ignore::graph_schema.errors.FoodWebWarning")
def test_export_then_import_gives_the_same_web(path):
    web = imported(path).webs[0]
    formats = ["native", "graphml", "cheddar"] + ["excel"] * (web.link_count < 1000)
    for format in formats:
        fw.write(web, format, format=format)
        assert fw.read_report(format).webs == [web], format
    fw.write(web, "matrix.csv", values="binary")
    assert pairs(fw.read_report("matrix.csv").webs[0]) == feeding(web)


def test_researchers_files_are_never_given_a_direction_by_guessing():
    report = fw.read_report(
        [shared("files/supplementary"), shared("files/graphml")], keep_going=True
    )
    assert not report.webs
    assert ["does not say who eats whom" in str(error) for error in report.errors] == [True] * 6


def test_traits_in_another_order_are_joined_by_name():
    (web,) = imported("supplementary/Russianforests_matrix_foodweb1.csv").webs
    with shared("files/supplementary/Russianforests_spAttributes_foodweb1.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["biomass"] != "NA"]
    biomass = values(web, "biomass")
    assert [biomass[row["taxon"]] for row in rows] == [float(row["biomass"]) for row in rows]


def test_a_nameless_matrix_takes_its_names_from_a_list():
    folder = shared("files/web-of-life/no-names")
    (web,) = fw.read_report(folder / "FW_005.csv", nodes=folder / "FW_005_species.csv").webs
    assert ("Meso and microzooplankton", "Phytoplankton") in pairs(web)


@pytest.mark.parametrize("paper", ["Andres2016", "deRuiter1994", "Holtkamp2011", "Koltz2018"])
def test_soil_webs_have_the_fluxes_of_the_same_webs_as_r_wrote_them_out(paper):
    for web in imported(f"soilfoodwebs-rda/{paper}.rda").webs:
        folder = shared(f"conformance/published/soil-{web.name.lower()}")
        ours, theirs = (
            fw.fluxes(one).links.set_index(["consumer", "resource"])["flux_n"].to_dict()
            for one in (web, fw.read(folder))
        )
        assert ours == pytest.approx(theirs)


def test_the_incomplete_mangal_web_says_so():
    result = run("import", shared("files/mangal/network_86"), "--dry-run")
    assert "is incomplete: 2 of 189 interactions never arrived" in result.stderr
