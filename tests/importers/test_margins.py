"""What stands in a matrix or a list of flows, and is no feeding link between species."""

import pytest

import workbench as fw
from tests.importers.webs import feeding, link_values, pairs, read, saved, values

FLOWS = {"rows": "resources", "values": "flow"}


@pytest.mark.parametrize(
    "margins",
    [
        ("Import", "Export", "Respiration", "Biomass"),
        ("Imports", "Exports", "Respirations", "Biomasses"),
        ("INPUTS", "outputs", "Resp.", "Standing stock"),
        ("External input", "Export flow", "Respiratory losses", "Storage (g C/m2)"),
    ],
)
def test_margins_in_any_spelling_are_columns_of_the_nodes(margins):
    text = ",Algae,Snail,{1},{2}\nAlgae,,40,30,30\nSnail,,,15,25\n{0},100,,,\n{3},20,6,,\n"
    web, _ = read(saved("a.csv", text.format(*margins)), **FLOWS)
    assert link_values(web, "flow") == {("Snail", "Algae"): 40}
    assert values(web, "import_flow") == {"Algae": 100, "Snail": 0}
    assert values(web, "export_flow") == {"Algae": 30, "Snail": 15}
    assert values(web, "respiration_flow") == {"Algae": 30, "Snail": 25}
    assert values(web, "biomass") == {"Algae": 20, "Snail": 6}


def test_a_square_matrix_has_its_margins_on_both_sides():
    text = (
        ",Import,Algae,Snail,Export\nImport,0,9,0,0\nAlgae,0,0,4,5\nSnail,0,0,0,4\nExport,0,0,0,0\n"
    )
    web, _ = read(saved("a.csv", text), **FLOWS)
    assert values(web, "import_flow") == {"Algae": 9, "Snail": 0}
    assert values(web, "export_flow") == {"Algae": 5, "Snail": 4}


@pytest.mark.parametrize("cells", [(1, 0.8, 0.2), (100, 80, 20)])
def test_the_import_of_a_diet_is_its_share(cells):
    text = "prey \\ predator,Snail,Perch\nAlgae,{},0\nSnail,0,{}\nImports,0,{}\n".format(*cells)
    web, _ = read(saved("a.csv", text), values="diet")
    assert values(web, "diet_import") == {"Algae": 0, "Snail": 0, "Perch": 0.2}
    assert link_values(web, "preference") == {("Snail", "Algae"): 1, ("Perch", "Snail"): 0.8}


@pytest.mark.parametrize(
    ("pool", "margin", "nodes"),
    [
        ("Mud", ("IsAlive", 1, 1, 0), None),
        ("Mud", None, "name,living\nAlgae,TRUE\nSnail,TRUE\nMud,FALSE\n"),
        ("Mud", None, "name,metabolic.type\nAlgae,producer\nSnail,invertebrate\nMud,detritus\n"),
        ("Sediment POC", None, None),
        ("Detritus (benthic)", None, None),
    ],
)
def test_a_flow_into_a_non_living_pool_is_a_return(pool, margin, nodes):
    rows = [f",Algae,Snail,{pool}", "Algae,0,40,30", "Snail,0,0,17", f"{pool},0,10,0"]
    rows = [f"{row},{cell}" for row, cell in zip(rows, margin, strict=True)] if margin else rows
    table = saved("n.csv", nodes) if nodes else None
    web, said = read(saved("a.csv", "\n".join(rows) + "\n"), nodes=table, **FLOWS)
    assert feeding(web) == {("Snail", "Algae"), ("Snail", pool)}
    assert web.link_count == 4 and "'return'" in said
    assert ("by their names" in said) == (pool != "Mud")


@pytest.mark.parametrize(
    ("header", "codes"), [("Type", "102"), ("status", "LLD"), ("Living", "LLD"), ("alive", "112")]
)
def test_codes_that_may_mark_the_pools_are_reported(header, codes):
    rows = zip(("name", "Algae", "Snail", "Mud"), (header, *codes), strict=True)
    nodes = saved("n.csv", "".join(f"{name},{code}\n" for name, code in rows))
    text = "donor,recipient,flow\nAlgae,Snail,4\nSnail,Mud,1\n"
    web, said = read(saved("a.csv", text), nodes=nodes)
    assert ("Mud", "Snail") in feeding(web)
    assert f"'{codes[-1]}' under '{header}' are not taken to tell" in said


def test_a_column_of_types_with_no_known_word_is_reported():
    nodes = saved("n.csv", "name,metabolic.type\nAlge,Pflanze\nSchnecke,Wirbellose\n")
    _, said = read(saved("a.csv", "consumer,resource\nSchnecke,Alge\n"), nodes=nodes)
    assert "'Pflanze' and 'Wirbellose' under 'metabolic.type' is no type" in said


@pytest.mark.parametrize("name", ["Detritus feeders", "Bacteria in sediment", "Litter mites"])
def test_what_lives_on_detritus_is_no_pool(name):
    web, _ = read(saved("a.csv", f"consumer,resource,flow\n{name},Algae,3\n"))
    assert feeding(web) == {(name, "Algae")}


def test_a_list_of_flows_has_margins_and_returns_too():
    text = "donor,recipient,Flow (gC/m2/yr)\nInputs,Algae,9\nAlgae,Snail,4\nSnail,Detritus,1\n"
    nodes = saved("n.csv", "name,biomass\nAlgae,1\nSnail,2\nDetritus,3\n")
    web, _ = read(saved("a.csv", text + "Snail,Respiration,3\n"), nodes=nodes)
    assert feeding(web) == {("Snail", "Algae")} and web.link_count == 2
    assert values(web, "import_flow") == {"Algae": 9, "Snail": 0, "Detritus": 0}
    assert values(web, "respiration_flow") == {"Algae": 0, "Snail": 3, "Detritus": 0}
    assert web.meta["flow_unit"] == "gC/m2/yr"


def test_without_flows_a_pool_that_eats_is_only_reported():
    web, said = read(saved("a.csv", "consumer,resource\nDetritus,Snail\nSnail,Algae\n"))
    assert len(feeding(web)) == 2 and "'Detritus' seem to be non-living" in said


def test_an_export_means_what_it_says():
    links = {"consumer": ["Detritus", "Export"], "resource": ["Import", r"R{\o}m"], "flow": [1, 2]}
    web = fw.FoodWeb("w", links=links)
    web = web.with_values(nodes={"category": ["plant"] * 4, "mass_g": [1.5] * 4})
    for name in ("w", "w.xlsx", "w.graphml"):
        fw.write(web, name)
        assert read(name)[0] == web
    fw.write(web, "w.csv")
    assert pairs(read("w.csv")[0]) == pairs(web)


@pytest.mark.parametrize(
    ("cell", "share"),
    [("+", 0.001), ("tr", 0.001), ("x", 0.001), ("<0.01", 0.005), ("< 1%", 0.005), ("0.2b", 0.2)],
)
def test_a_mark_among_shares_is_no_whole_diet(cell, share):
    matrix = f"prey \\ predator,Snail,Perch\nAlgae,1,{cell}\nSnail,0,0.8\n"
    listed = f"consumer,resource,diet\nSnail,Algae,1\nPerch,Algae,{cell}\nPerch,Snail,0.8\n"
    for text in (matrix, listed):
        web, said = read(saved("a.csv", text), values="diet")
        assert link_values(web, "preference")["Perch", "Algae"] == pytest.approx(share)
        assert f"'{cell}'" in said


def test_plus_signs_alone_are_ticks():
    web, said = read(saved("a.csv", "prey \\ predator,Snail,Perch\nAlgae,+,-\nSnail,,+\n"))
    assert list(web.columns("links")) == ["consumer", "resource"] and web.link_count == 2
    assert not said


@pytest.mark.parametrize(
    "header",
    [
        "Dune,Consumer,Marram,Vole,Owl\nResource,ID,1,2,3",
        ",,Marram,Vole,Owl\n,,1,2,3",
        ",,1,2,3\n,,Marram,Vole,Owl",
    ],
)
def test_a_row_of_ids_beside_the_names_is_no_row_of_the_matrix(header):
    text = f"{header}\nMarram,1,0,1,0\nVole,2,0,0,1\nOwl,3,0,0,0\n"
    web, _ = read(saved("a.csv", text), rows="resources")
    assert pairs(web) == {("Vole", "Marram"), ("Owl", "Vole")} and web.node_count == 3


def test_a_diet_column_with_gaps_changes_no_diet_unasked():
    text = "consumer,resource,DietFraction\nOwl,Vole,{}\nOwl,Mole,NA\nOwl,Shrew,\n"
    for first, asked in (("NA", None), ("NA", "diet"), ("0.6", None)):
        web, said = read(saved("a.csv", text.format(first)), values=asked)
        assert web.biomass_weighted and "preference" not in web.columns("links")
        assert "not used as the diet" in said
    web, _ = read("a.csv", values="diet")
    assert web.numbers("links", "preference") == pytest.approx([0.6, 0.2, 0.2])


@pytest.mark.parametrize(
    "text",
    [
        ",Algae,Snail,Total,Respiration\nAlgae,0,4,4,3\nSnail,0,0,0,2\nTotal,0,4,,\nImport,7,0,,\n",
        "Algae,Snail,Export,Respiration\n0,4,0,3\n0,0,2,2\n",
        ",Algae,Snail,Catches,Production,Respiration\nAlgae,0,4,0,7,3\nSnail,0,0,2,2,2\n",
        ",Algae,Snail,IsAlive,Respiration\nAlgae,0,4,T,3\nSnail,0,0,True,2\n",
    ],
)
def test_other_margins_of_flows_are_no_nodes(text):
    web, said = read(saved("a.csv", text), **FLOWS)
    assert link_values(web, "flow") == {("Snail", "Algae"): 4} and "trace" not in said
    assert values(web, "respiration_flow") == {"Algae": 3, "Snail": 2}


def test_a_note_below_a_list_is_no_gap_in_its_diets():
    web, _ = read(
        saved("a.csv", "consumer,resource,diet\nOwl,Vole,0.6\nOwl,Mole,0.4\nSource: us\n")
    )
    assert link_values(web, "preference") == {("Owl", "Vole"): 0.6, ("Owl", "Mole"): 0.4}
