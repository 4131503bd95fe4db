"""Habits of real files that could pass for links, or hide some."""

import csv
import io

import pytest

import workbench as fw
from tests.importers import samples
from tests.importers.samples import CHAIN, DATA
from tests.importers.webs import feeding, link_values, pairs, read, saved, values, workbook


@pytest.mark.parametrize(
    "text",
    [
        ",Snail,Perch,Biomass (g/m2)\nSnail,0,1,20\nAlgae,1,0,30\nPerch,0,0,1.5\n",
        "name,Biomass [g/m2],TL,Snail,Perch\nAlgae,30,1,1,0\nSnail,20,2,0,1\nPerch,1.5,3,0,0\n",
        ",Perch,Algae,Snail\nAlgae,0,0,1\nbiomass (g/m2),1.5,30,20\nSnail,1,0,0\n",
    ],
)
def test_biomass_within_a_matrix_is_no_node(text):
    web, report = read(saved("pond.csv", text), rows="resources")
    assert pairs(web) == CHAIN and "values of the nodes" in report
    assert values(web, "biomass") == {"Algae": 30, "Snail": 20, "Perch": 1.5}
    assert web.meta["biomass_unit"] == "g/m2"


def test_a_full_column_of_unknown_name_is_reported():
    rows = "".join(f"{name},0,1,0,0,0,{n + 0.5}\n" for n, name in enumerate("vwxyz".upper()))
    text = f",V,W,X,Y,Z,Gewicht\n{rows}"
    assert "every node and 'Gewicht'" in read(saved("pond.csv", text), rows="resources")[1]


def test_nodes_called_like_values_or_totals_survive_an_export():
    links = {"consumer": ["Density", "Total"], "resource": ["Biomass", "Density"]}
    web = fw.FoodWeb("pond", nodes={"name": ["Biomass", "Density", "Total"]}, links=links)
    fw.write(web, "pond.csv")
    assert pairs(read("pond.csv")[0]) == pairs(web)


def test_percentages_in_a_matrix():
    text = "prey \\ predator;Snail;Perch\nAlgae;100%;12,5 %\nSnail;0%;87,5%\n"
    web, _ = read(saved("pond.csv", text), values="diet")
    shares = {("Snail", "Algae"): 1, ("Perch", "Algae"): 0.125, ("Perch", "Snail"): 0.875}
    assert link_values(web, "preference") == shares


MELTED = "predator,prey,{}\nPerch,Snail,1\nSnail,Algae,1\nAlgae,Perch,0\n"


@pytest.mark.parametrize("header", ["present", "Freq", "interaction", "proportion", "diet"])
def test_a_zero_in_a_melted_matrix_is_no_link(header):
    assert pairs(read(saved("pond.csv", MELTED.format(header)))[0]) == CHAIN


def test_a_zero_under_an_unknown_header_is_asked_about():
    path = saved("pond.csv", MELTED.format("Frass"))
    web, report = read(path)
    assert web.link_count == 3 and "--values weight" in report
    assert pairs(read(path, values="weight")[0]) == CHAIN


def test_species_name_the_ends_before_their_groups():
    text = (
        "predator_id,predator_group,predator_sp,prey_id,prey_group,prey_sp\n"
        "1,animal,Perch,2,animal,Snail\n2,animal,Snail,3,plant,Algae\n"
    )
    assert pairs(read(saved("pond.csv", text))[0]) == CHAIN


def test_several_names_in_one_cell_are_reported():
    text = 'predator,prey\nPerch,"Snail, Algae"\nSnail,Algae\nSnail,"Diatoms, small"\n'
    report = read(saved("pond.csv", text))[1]
    assert "'Snail, Algae'" in report and "Diatoms" not in report


@pytest.mark.parametrize("header", ["Prey 2", ""])
def test_more_prey_to_the_right_are_reported(header):
    text = f"Predator,Prey,{header}\nPerch,Snail,Algae\nSnail,Algae,\n"
    assert "make no links" in read(saved("pond.csv", text))[1]


def test_verbs_that_run_both_ways_are_not_read_as_one():
    rows = "Perch,eats,Snail\nAlgae,eaten by,Snail\n"
    with pytest.raises(fw.ReadError, match="both 'eats' and 'eaten by'"):
        read(saved("pond.csv", f"source,verb,target\n{rows}"), rows="consumers")
    advised = saved("pond.csv", f"sourceTaxonName,interactionTypeName,targetTaxonName\n{rows}")
    assert pairs(read(advised)[0]) == CHAIN


def test_measurements_beside_a_matrix_are_no_web():
    saved("study/pond.csv", samples.MATRIX)
    saved("study/growth.csv", "age,length,survival\n1,0.5,0.9\n2,0.75,0.8\n3,0.85,0.7\n")
    web, report = read("study", rows="resources")
    assert pairs(web) == CHAIN and "growth.csv is skipped" in report


def test_globalweb_marks_some_links_with_minus_one():
    text = "Invented (2020).,,\nPond,Snail,Perch\nAlgae,1,0\nSnail,0,-1\n"
    web, report = read(saved("WEB1.csv", text))
    assert pairs(web) == CHAIN and "below 0" in report
    assert list(web.columns("links")) == ["consumer", "resource"]
    with pytest.raises(fw.ReadError, match="positive"):
        read(saved("pond.csv", text), rows="resources")


def test_a_globalweb_file_of_one_resource():
    web, _ = read(saved("WEB2.csv", "Invented (2020).,,\nCarrion,Fly,Ant\ncarcass,1,1\n"))
    assert pairs(web) == {("Fly", "carcass"), ("Ant", "carcass")}


@pytest.mark.parametrize(("text", "separator"), [(samples.GATEWAY, ","), (samples.GLOBI, "\t")])
def test_a_database_saved_from_excel(text, separator):
    rows = list(csv.reader(io.StringIO(text), delimiter=separator))
    web, _ = read(workbook("pond.xlsx", records=rows))
    assert feeding(web) == CHAIN and web == read(saved("pond.txt", text))[0]


def test_scor_networks_may_follow_each_other():
    other = samples.SCOR.replace("Perch", "Roach")
    first, second = fw.read_report(saved("all.dat", f"{samples.SCOR} -1 -1\n{other}")).webs
    assert (first.name, feeding(first)) == ("all-1", CHAIN)
    assert (second.name, feeding(second)) == ("all-2", {("Snail", "Algae"), ("Roach", "Snail")})


def test_a_number_may_follow_the_counts_of_scor():
    text = samples.SCOR.replace("  4  3\n", "  4  3     5.100\n")
    assert feeding(read(saved("pond.dat", text))[0]) == CHAIN
    numbered = saved("links.txt", "from to weight\n1 2 0.5\n2 3 1e-05\n")
    assert pairs(read(numbered, rows="resources")[0]) == {("2", "1"), ("3", "2")}


def test_stanzas_and_pedigree_beside_an_ecopath_model():
    saved("bay/bay_model.csv", samples.GROUPS)
    saved("bay/bay_diet.csv", samples.DIETS)
    saved("bay/bay_stanzas.csv", "StGroupNum,StanzaNum,Group,First,Last\n1,1,Perch,0,9\n")
    saved("bay/bay_pedigree.csv", "Group,B,PB,QB,Diet,Nets\nPerch,1,1,1,1,0\nSnail,1,1,0,1,0\n")
    web, report = read("bay", rows="resources")
    assert pairs(web) == CHAIN and report.count("stanzas or pedigree") == 2


def test_rpath_parameters_in_r_data():
    saved("bay_model.csv", samples.GROUPS)
    web, _ = read(DATA / "rpath.rds")
    as_text, _ = read(saved("bay_diet.csv", samples.DIETS))
    assert pairs(web) == CHAIN
    assert values(web, "death_rate") == values(as_text, "death_rate")
