"""Draws and sweeps that would mislead without a word."""

import pytest
from pytest import approx

import workbench as fw
from tests.flux.webs import chain
from tests.support import run, run_json


def said(result):
    return " ".join(result.notices)


def test_a_drawn_diet_limit_holds_in_each_draw(soil):
    web = soil.with_values(links={"diet_limit": [1, 1, 0.2, 1, 1, 1]})
    rule = {"parameter": "diet_limit", "consumer": "Prey1", "resource": "Microbe"}
    result = fw.uncertainty(web, draws=5, seed=1, vary=rule, keep_draws=True)
    links = result.draws_links.query("consumer == 'Prey1' and resource == 'Microbe'")
    assert list(links.diet_share) == approx(list(result.draws_parameters.value))


def test_a_column_that_changes_nothing_is_named(soil):
    hidden = soil.with_values(nodes={"digestibility": [0.5] * 5, "body_mass": [1.0] * 5})
    vary = ["biomass", "assimilation", "body_mass", "death_rate"]
    result = fw.uncertainty(hidden, draws=5, seed=1, vary=vary)
    assert "Drawing 'assimilation' and 'body_mass' alone changed nothing" in said(result)
    assert "changed nothing" not in said(fw.uncertainty(soil, draws=5, seed=1, vary=vary[:2]))


def test_a_cv_given_as_a_percentage(soil):
    result = fw.uncertainty(soil, draws=5, seed=1, vary={"parameter": "biomass", "cv": 5})
    assert "If you meant 5%, give 0.05." in said(result)


def test_intervals_are_written_back_only_beside_their_own_analysis(soil):
    def written(analysis, on, **options):
        result = fw.uncertainty(soil, draws=3, seed=1, analysis=analysis, options=options)
        return result.written_back(on)

    assert "mineralized_c_mean" in written(fw.fluxes, "web")
    assert "mineralized_c_mean" not in written(fw.simulate_soil, "web", until=1)
    assert "decomposition_rate_high" in written(fw.decompose, "nodes")


def test_an_iterator_among_the_options_serves_every_draw(soil):
    options = {"times": iter([0, 1])}
    result = fw.uncertainty(soil, draws=3, seed=1, analysis=fw.decompose, options=options)
    assert set(result.curves.time) == {0, 1}


def test_a_sweep_passes_on_what_derive_assumed(soil):
    result = fw.sweep(soil, {"temperature": [5, 10]}, derive={"digestibility": True})
    assert "Counted as animals" in said(result)


def test_the_shared_distribution_goes_with_a_spread_of_its_own():
    words = "uncertainty example:soil --draws 5 --vary biomass,cv=0.1 --distribution normal"
    assert {row["distribution"] for row in run_json(*words.split())["parameters"]} == {"normal"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary biomass,low=0.01 --cv 0.3", "biomass,low=0.01,cv=0.3"),
        ("--vary biomass=0.3", "biomass,cv=0.3"),
        ("--vary biomass,death_rate", "of its own"),
    ],
)
def test_a_rule_that_is_miswritten(words, message):
    assert message in run("uncertainty", "example:soil", *words.split(), code=2).stderr


@pytest.mark.parametrize("of_plant", [None, 1.0])
def test_a_plant_does_not_begin_to_respire_under_a_rule_for_all(of_plant):
    web = chain(production=[0.4, of_plant])
    drawn = fw.uncertainty(web, draws=5, seed=1, vary="production")
    assert list(drawn.parameters.name) == ["Grazer"]
    assert list(fw.sweep(web, {"production": [0.5]}).nodes.mineralized_c) == approx([6, 0])
    assert fw.sweep(web, {("Plant", "production"): [0.5]}).nodes.mineralized_c[1] > 0


def test_a_result_named_as_its_axis_is_kept(soil):
    result = fw.sweep(soil, {"smin": [True]}, analysis=fw.stability)
    assert result.sweep.smin_result[0] == fw.stability(soil, smin=True).summary["smin"]
