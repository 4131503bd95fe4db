"""Link lists, matrices and node tables: matched by label, with the direction never guessed."""

import math
import random
import subprocess
import sys

import pytest

import workbench as fw
from tests.importers.samples import CHAIN, LINKS, MATRIX
from tests.importers.webs import link_values, pairs, read, saved, values

LAYOUTS = {
    "not square": MATRIX,
    "in different orders": ",Perch,Algae,Snail\nSnail,1,0,0\nPerch,0,0,0\nAlgae,0,0,1\n",
    "a header only": "Algae,Snail,Perch\n0,1,0\n0,0,1\n0,0,0\n",
    "row names only": "Algae,0,1,0\nSnail,0,0,1\nPerch,0,0,0\n",
    "R's write.table": '"Snail" "Perch" "Algae"\n"Algae" 1 0 0\n"Snail" 0 1 0\n"Perch" 0 0 0\n',
    "ids in the header": "id,name,9,2,5\n2,Algae,0,0,1\n5,Snail,1,0,0\n9,Perch,0,0,0\n",
    "names last": "Algae,Snail,Perch,name\n0,0,1,Snail\n0,1,0,Algae\n0,0,0,Perch\n",
    "remarks": "name,Algae,Snail,Perch,note\nAlgae,0,1,0,green\nSnail,0,0,1,\nPerch,0,0,0,rare\n",
    "ticks": ",Algae,Snail,Perch\nAlgae,F,TRUE,no\nSnail,-,,x\nPerch,,,\n",
    "totals": ",Snail,Perch,Total\nAlgae,1,0,1\nSnail,0,1,1\nSum,1,1,2\n",
    "Ecopath's screen": ",Prey \\ predator,1,2\n1,Perch,,\n2,Snail,1,\n3,Algae,,1\n4,Sum,1,1\n",
    "headers in another case": ",snail,PERCH\nAlgae,1,0\nSnail,0,1\nPerch,0,0\n",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_of_a_matrix(text):
    web, _ = read(saved("pond.txt", text), rows="resources")
    assert pairs(web) == CHAIN and web.node_count == 3


@pytest.mark.parametrize("seed", range(20))
def test_the_order_of_rows_and_columns_does_not_matter(seed):
    rng = random.Random(seed)
    names = [rng.choice([f"Taxon {n}", f"00{n}"]) for n in range(rng.randint(3, 8))]
    flows = {(c, r): rng.randint(1, 3) for c in names for r in names if rng.random() < 0.5}
    rows, columns = rng.sample(names, len(names)), rng.sample(names, len(names))
    lines = [["name", *columns], *([r, *(flows.get((r, c), 0) for c in columns)] for r in rows)]
    path = saved("pond.csv", "".join(",".join(map(str, line)) + "\n" for line in lines))
    assert link_values(read(path, rows="consumers", values="flow")[0], "flow") == flows


def test_cells_that_count_up_are_not_taken_for_row_numbers():
    path = saved("pond.csv", "name,A,B,C\nA,1,0,0\nB,2,0,0\nC,3,1,0\n")
    flows = link_values(read(path, rows="resources", values="flow")[0], "flow")
    assert flows == {("A", "A"): 1, ("A", "B"): 2, ("A", "C"): 3, ("B", "C"): 1}


def test_nodes_called_prey_and_predator_do_not_make_a_link_list():
    path = saved("pond.csv", ",Prey,Predator\nPrey,0,1\nPlant,1,0\nDetritus,1,0\n")
    expected = {("Predator", "Prey"), ("Prey", "Plant"), ("Prey", "Detritus")}
    assert pairs(read(path, rows="resources")[0]) == expected


@pytest.mark.parametrize(
    "text", [MATRIX, "from,to\nAlgae,Snail\nSnail,Perch\n", "a,b\nAlgae,Snail\nSnail,Perch\n"]
)
def test_an_open_direction_is_asked_for_with_what_each_answer_means(text):
    with pytest.raises(fw.ReadError) as refusal:
        fw.read(saved("pond.csv", text))
    assert "--rows consumers  makes 1 node basal: 'Perch'" in str(refusal.value)
    assert "--rows resources  makes 1 node basal: 'Algae'" in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    ["0,1,0,1\n0,0,1,0\n0,0,0,1\n", "0.1,0.2,0.3\n1,0,1\n0,1,0\n1,0,0\n", "A,0,1,1\nB,0,0,1\n"],
)
def test_a_nameless_matrix_that_is_not_square_is_refused(text):
    with pytest.raises(fw.ReadError, match="not square, rows cannot be matched to columns"):
        fw.read(saved("pond.csv", text), rows="resources")


def test_a_misspelt_label_of_a_square_matrix_is_reported():
    text = ",Algae,Snail,Perch\nAlgae,0,1,0\nSnial,0,0,1\nPerch,0,0,0\n"
    _, report = read(saved("pond.csv", text), rows="resources")
    assert "only its rows have 'Snial', and only its columns 'Snail'" in report


@pytest.mark.parametrize("header", ["resource,consumer", "Prey,Predator", "prey species,pred_name"])
def test_headers_give_the_direction(header):
    assert pairs(fw.read(saved("pond.csv", f"{header}\nAlgae,Snail\nSnail,Perch\n"))) == CHAIN


def test_the_user_maps_columns():
    links = saved("pond.csv", "Was,Wer,Anteil\nAlgae,Snail,0.5\n")
    nodes = saved("arten.csv", "Art,Masse\nSnail,2\nAlgae,30\n")
    columns = {"consumer": "Wer", "resource": "Was", "preference": "Anteil"}
    web = fw.read(links, nodes=nodes, columns=columns | {"name": "Art", "biomass": "Masse"})
    assert link_values(web, "preference") == {("Snail", "Algae"): 0.5}
    assert values(web, "biomass") == {"Snail": 2, "Algae": 30}
    with pytest.raises(fw.ReadError, match="Our name comes first: --column consumer=Wer"):
        fw.read(links, columns={"Wer": "consumer"})


def test_weights_are_used_only_once_the_user_says_what_they_are():
    path = saved("pond.csv", "consumer,resource,strength\nSnail,Algae,0.5\n")
    assert "kept as 'strength', which no analysis uses" in read(path)[1]
    web = fw.read(path, values="diet")
    assert link_values(web, "preference") == {("Snail", "Algae"): 0.5} and not web.biomass_weighted
    path = saved("pond.csv", "consumer,resource,a1,a2\nSnail,Algae,0.5,2\n")
    assert "--values fits no one column" in read(path, values="diet")[1]
    assert not fw.read(path, values="diet", columns={"preference": "a2"}).biomass_weighted


def test_every_dropped_or_merged_row_is_reported():
    text = (
        "consumer,resource,flow\nSnail,Algae,1\nPerch,,2\nSnail,Algae,3\nconsumer,resource,flow\n"
    )
    report = fw.read_report(saved("pond.csv", text))
    assert link_values(report.webs[0], "flow") == {("Snail", "Algae"): 4}
    assert report.changes[["action", "place"]].values.tolist() == [
        ["dropped", "pond.csv, row 5"],
        ["dropped", "pond.csv, row 3"],
        ["merged", "pond.csv, row 4"],
    ]
    with pytest.warns(fw.FoodWebWarning, match="2 flows were added up"):
        fw.read("pond.csv")


def test_names_that_look_alike_are_reported_and_kept_apart():
    web, report = read(saved("pond.csv", LINKS + "SNAIL,Algae\nCod <5,Snail\nCod >5,Snail\n"))
    assert web.node_count == 6
    assert report.startswith("pond.csv: 'Snail' and 'SNAIL' differ only") and "Cod" not in report


def test_links_that_may_not_be_feeding_are_reported():
    _, report = read(saved("pond.csv", "consumer,resource,type\nBee,Rose,pollination\n"))
    assert "links whose type is 'pollination' are read as feeding" in report


def test_a_trait_table_may_have_more_or_fewer_taxa_than_the_matrix():
    nodes = saved("traits.csv", "taxon,biomass\nPike,1\nSnail,20\nAlgae,30\n")
    web, report = read(saved("pond.csv", MATRIX), nodes=nodes, rows="resources")
    biomass = values(web, "biomass")
    assert (biomass["Algae"], biomass["Snail"]) == (30, 20) and math.isnan(biomass["Perch"])
    assert "does not have 'Pike'" in report and "'Perch' is not in this table" in report


def test_numbered_links_take_their_names_from_the_node_table():
    saved("pond/nodes.csv", "Id,Label\n3,Perch\n1,Algae\n2,Snail\n")
    web, _ = read(saved("pond/edges.csv", "Source,Target\n1,2\n2,3\n"), rows="resources")
    assert (web.name, pairs(web)) == ("pond", CHAIN)


def test_a_link_list_of_several_webs():
    text = "web,consumer,resource\nnorth,Snail,Algae\nsouth,Pike,Perch\nnorth,Perch,Snail\n"
    north, south = fw.read_all(saved("ponds.csv", text))
    assert (north.name, pairs(north), south.link_count) == ("north", CHAIN, 1)


@pytest.mark.parametrize(
    ("nodes", "links", "message"),
    [
        ("Snail,1\nAlgae,2", "Snial,Algae", r"links.csv, row 2.*'Snial'.*Did you mean 'Snail'"),
        ("Snail,1\nSnail,2", "Snail,Snail", r"nodes.csv, row 3 \('Snail'\): duplicate name"),
        ("Snail,-1\nAlgae,2", "Snail,Algae", r"nodes.csv, row 2 \('Snail'\): biomass is -1"),
        ("Snail,1\nAlgae,2", "Snail,Algae\nSnail,Algae", "links.csv, row 3.*duplicate link"),
    ],
)
def test_a_mistake_in_a_native_folder_is_located(nodes, links, message):
    saved("pond/nodes.csv", f"name,biomass\n{nodes}\n")
    saved("pond/links.csv", f"consumer,resource\n{links}\n")
    with pytest.raises(fw.InvalidWebError, match=message):
        fw.read("pond")


def test_synonyms_set_the_taxon_but_never_by_likeness():
    table = saved("synonyms.csv", "name;taxon\nsnail;Lymnaea stagnalis\nPerche;Perca\n")
    web, _ = read(saved("pond.csv", LINKS), synonyms=table)
    assert values(web, "taxon") == {"Snail": "Lymnaea stagnalis", "Algae": None, "Perch": None}
    _, report = read("pond.csv", synonyms=saved("other.csv", "name,taxon\nFox,Vulpes\nSnail,\n"))
    assert "other.csv is skipped: it gives no taxon" in report


def test_a_small_folder_is_read_without_the_heavy_libraries():
    code = "import sys, workbench; workbench.example('soil'); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "rdata", "openpyxl", "scipy", "ssl"} & {*loaded.stdout.split()}


def test_a_small_matrix_with_a_column_of_notes_is_not_taken_for_a_link_list(tmp_path):
    (tmp_path / "pond.csv").write_text(
        ",Snail,Perch,notes\nAlgae,0.7,0,seen\nMud,0.3,0,seen\nSnail,0,1,seen\n"
    )
    with pytest.raises(fw.ReadError, match="under 'notes'"):
        fw.read("pond.csv", rows="resources")
