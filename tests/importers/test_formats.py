"""Each format, on a small web whose values are known."""

import hashlib
import json
import math

import pytest

import workbench as fw
from importers import detection
from tests.importers import samples
from tests.importers.samples import CHAIN, DATA, FORMATS, TEXTS, sample
from tests.importers.webs import feeding, link_values, pairs, read, saved, values

SOIL_CHAIN = {("Mite", "Fungi"), ("Fungi", "Détritus")}


def read_sample(format, **more):
    (path, *_), options = sample(format)
    return read(path, **options, **more)


def test_every_format_has_a_sample():
    assert {format.name for format in detection.FORMATS} == {*FORMATS, "table"}


@pytest.mark.parametrize("format", FORMATS)
def test_format_is_detected_and_links_run_the_right_way(format):
    (path, *_), options = sample(format)
    report = fw.read_report(path, **options)
    assert report.columns["webs"]["format"] == [format]
    assert feeding(report.webs[0]) == CHAIN
    assert fw.read_report(path, format=format, **options).webs == report.webs
    assert fw.read_report(".", **options).webs == report.webs


@pytest.mark.parametrize("format", TEXTS)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_any_text_format_may_come_from_windows_or_an_old_mac(format, encoding, newline):
    clean, _ = read_sample(format)
    (path, *_), options = sample(format, encoding, newline)
    assert read(path, **options)[0] == clean


@pytest.mark.parametrize("format", sorted({*FORMATS} - {"rpath", "multnutfw", "native"}))
def test_a_node_table_goes_with_any_format(format):
    table = saved("more/traits.csv", "name,death_rate\nPerch,0.5\nAlgae,9\nSnail,2\n")
    rates = values(read_sample(format, nodes=table)[0], "death_rate")
    assert [rates[name] for name in ("Algae", "Snail", "Perch")] == [9, 2, 0.5]


def test_source_file_and_checksum_are_kept():
    web, _ = read_sample("links", meta={"licence": "CC0"})
    assert web.meta["source_file"] == "pond.csv"
    assert web.meta["source_checksum"] == hashlib.sha256(samples.LINKS.encode()).hexdigest()
    assert web.meta["licence"] == "CC0"


def test_gateway_merges_life_stages_unless_asked():
    web, report = read_sample("gateway")
    assert (web.name, web.meta["place"], web.meta["latitude"]) == ("A, pond", "Pond", 47.5)
    masses = values(web, "body_mass")
    assert masses["Perch"] == pytest.approx(10) and math.isnan(masses["Algae"])
    assert values(web, "is_plant") == {"Snail": False, "Perch": False, "Algae": True}
    assert "row 4: 'Perch' eats 'Snail' is also in row 3" in report

    staged, _ = read_sample("gateway", life_stages=True)
    assert values(staged, "body_mass")["Perch (larvae)"] == 1
    assert values(staged, "taxon")["Perch (larvae)"] == "Perch"


def test_globi_drops_what_is_not_feeding():
    web, report = read_sample("globi")
    assert web.node_count == 3 and web.meta["citation"] == "Invented 2020"
    assert "row 4: 'pollinates' is not feeding" in report


def test_a_host_is_the_resource():
    header = samples.GLOBI.splitlines()[0]
    web, _ = read(
        saved("hosts.tsv", f"{header}\nVole\thost of \tFlea\t\nTick\tparasiteOf\tVole\t\n")
    )
    assert pairs(web) == {("Flea", "Vole"), ("Tick", "Vole")}


@pytest.mark.parametrize("format", ["web-of-life", "globalweb"])
def test_a_known_matrix_keeps_its_citation_and_its_direction(format):
    assert read_sample(format)[0].meta["citation"].startswith("Invented")
    with pytest.raises(fw.ReadError, match="the rows are resources"):
        read_sample(format, rows="consumers")


def test_a_title_does_not_make_a_matrix_one_of_globalweb():
    with pytest.raises(fw.ReadError, match="--rows"):
        read(saved("pond.csv", f"Our pond,,\n{samples.MATRIX}"))


def test_fluxes_of_an_ecopath_model_are_its_consumption():
    web, report = read_sample("rpath")
    assert "fishing fleets are not nodes: 'Nets'" in report
    fluxes = fw.fluxes(web).links.set_index("consumer")["flux_c"]
    assert fluxes.to_dict() == pytest.approx({"Snail": 20 * 20, "Perch": 1.5 * 2.5})


def test_eiixml_joins_on_the_group_id():
    web, report = read_sample("eiixml")
    assert list(web.names) == ["Perch", "Snail", "Algae"]
    assert math.isnan(values(web, "biomass")["Snail"])
    assert (web.meta["title"], web.meta["biomass_unit"]) == ("Pond, invented", "t/km2")
    assert "have no diet (1 link dropped)" in report


def test_multnutfw_ratios_come_from_mass_fractions():
    web, _ = read_sample("multnutfw")
    assert values(web, "c_to_n") == {"Algae": 10, "Snail": 5, "Perch": 4}
    assert link_values(web, "assimilation_n")["Perch", "Snail"] == 0.9
    assert not web.biomass_weighted


@pytest.mark.parametrize("format", ["scor", "pajek"])
def test_flow_networks_keep_returns_and_the_boundary_apart_from_feeding(format):
    web, _ = read_sample(format)
    assert list(web.names) == ["Algae", "Snail", "Perch", "Detritus"]
    assert link_values(web, "kind")["Detritus", "Snail"] == "return"
    assert link_values(web, "flow")["Perch", "Snail"] == 3.75
    assert values(web, "import_flow")["Algae"] == 500
    assert values(web, "respiration_flow")["Snail"] == 300
    assert values(web, "biomass")["Perch"] == 1.5


def test_scor_indices_of_three_digits_may_touch():
    names = "".join(f"Group {number}\n" for number in range(1, 121))
    web, _ = read(saved("big.dat", f"Big\n120120\n{names}" + " -1\n" * 4 + "101120 .5E+01\n -1\n"))
    assert link_values(web, "flow") == {("Group 120", "Group 101"): 5}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("pond.graphml", samples.GRAPHML),
        ("pond.net", '*Vertices 3\n1 "Algae"\n2 "Snail"\n3 "Perch"\n*Arcs\n1 2\n2 3\n'),
    ],
)
def test_a_plain_graph_needs_its_direction(name, text):
    with pytest.raises(fw.ReadError, match=r"--rows resources  makes 1 node basal: 'Algae'"):
        read(saved(name, text))
    assert pairs(read(name, rows="resources")[0]) == CHAIN
    assert pairs(read(name, rows="consumers")[0]) == {pair[::-1] for pair in CHAIN}


def test_overlapping_mangal_pages_are_not_taken_for_the_whole():
    records = samples.mangal()
    links = records.pop("interaction")
    for name, reply in (records | {"links_page0": links, "links_page1": links[:1]}).items():
        saved(f"pond/{name}.json", json.dumps(reply))
    web, report = read("pond")
    assert web.meta["incomplete"] == "1 of 3 interactions never arrived"
    assert "INCOMPLETE" in report
    assert (web.meta["latitude"], web.meta["longitude"]) == (47.5, 8.5)


@pytest.mark.parametrize(("lost", "gap"), [(0, "links_page0.json is missing"), (1, "a full page")])
def test_a_lost_mangal_page_is_noticed(lost, gap):
    records = samples.mangal(range(20), [divmod(number, 20) for number in range(150)])
    links = records.pop("interaction")
    pages = {
        "links_page0": links[:100],
        "links_page1": links[100:],
        "node_page0": records.pop("node"),
    }
    files = [
        saved(f"pond/{name}.json", json.dumps(reply)) for name, reply in (pages | records).items()
    ]
    assert "incomplete" not in read("pond")[0].meta
    files[lost].unlink()
    assert gap in read("pond")[0].meta["incomplete"]


def test_soilfoodwebs_rows_eat_columns_and_are_matched_by_name():
    web = fw.read(DATA / "soilfoodwebs.rda")
    assert link_values(web, "preference") == {("Mite", "Fungi"): 2, ("Fungi", "Détritus"): 1}
    assert values(web, "c_to_n") == {"Mite": 8, "Fungi": 10, "Détritus": 30}
    assert values(web, "immobilizes_n")["Fungi"] is True


def test_a_list_of_webs():
    path = DATA / "soilfoodwebs-list.rda"
    assert [web.name for web in fw.read_all(path)] == ["plots-north", "plots-south"]
    assert values(fw.read(path, web="south"), "biomass")["Fungi"] == 20
    with pytest.raises(fw.ReadError, match="holds 2 webs.*read_all"):
        fw.read(path)


def test_multnutfw_r_data():
    web, _ = read(DATA / "multnutfw.rda")
    assert values(web, "c_to_p") == {"Mite": 50, "Fungi": 100, "Détritus": 500}
    assert link_values(web, "assimilation_p") == {
        ("Mite", "Fungi"): 0.9,
        ("Fungi", "Détritus"): 0.8,
    }


def test_fluxweb_columns_eat_rows_and_efficiencies_are_the_resources():
    web, _ = read(DATA / "fluxweb.RData")
    assert pairs(web) == SOIL_CHAIN
    fluxes = fw.fluxes(web).links.set_index("consumer")["flux_c"]
    mite = 2 * 0.2 / 0.5
    assert fluxes.to_dict() == pytest.approx({"Mite": mite, "Fungi": (1 * 10 + mite) / 0.2})


def test_cheddar_keeps_units_and_place():
    web, _ = read_sample("rdata")
    assert values(web, "abundance")["Snail"] == 12
    assert values(web, "metabolic_group")["Perch"] == "ectotherm vertebrate"
    assert {"body_mass_unit": "g", "longitude": 8.5}.items() <= web.meta.items()


def test_a_cheddar_collection_of_folders():
    for community in ("north", "south"):
        for name, text in TEXTS["cheddar"][0].items():
            saved(name.replace("pond", f"ponds/communities/{community}"), text)
    webs = fw.read_all("ponds")
    assert [(web.name, pairs(web)) for web in webs] == [("north", CHAIN), ("south", CHAIN)]


def test_plain_r_tables():
    assert pairs(fw.read(DATA / "links.rds")) == {("NA", "Algae"), ("001", "NA")}
    assert pairs(read(DATA / "matrix.rds", rows="consumers")[0]) == SOIL_CHAIN
    with pytest.raises(fw.ReadError, match="--rows"):
        fw.read(DATA / "matrix.rds")
