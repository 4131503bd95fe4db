"""The console, in Chromium."""

import csv

import pytest
from playwright.sync_api import expect

import workbench as fw
from tests.explore.conftest import ENDLESS, exploring, fill, node, rows

PATIENT = {"timeout": 30_000}


def ask(page, cypher):
    page.fill("#cypher", cypher)
    page.keyboard.press("Control+Enter")


def selected(page):
    return page.locator("#cypher").evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)")


def test_a_query_by_keyboard_alone_with_completion(page, explorer):
    page.goto(explorer.address("console"))
    expect(page.locator("#cypher")).to_be_focused()  # A browser may do that after the page loads.
    page.keyboard.press("Control+A")
    for text, keys in (
        ("MATCH (c:sp", ["Tab"]),
        (" {we", ["Enter"]),
        (": 'soil'})-[e:", ["ArrowDown", "Tab"]),
        ("]->() WHERE e.flux_c", ["Enter"]),
        ("> $least RETURN c.nam", ["Tab"]),
    ):
        page.keyboard.type(text)
        for key in keys:
            page.keyboard.press(key)
    assert page.input_value("#cypher") == (
        "MATCH (c:Species {web: 'soil'})-[e:EATS]->() WHERE e.flux_c\n> $least RETURN c.name"
    )
    page.keyboard.press("Tab")
    page.keyboard.type("1000\n")
    assert rows(page, "#answer") == [["Microbe"]]

    for text, offered in (
        ("MATCH (t:Taxon) RETURN t.", ["name"]),
        ("MATCH (t:Taxon) RETURN 't.", []),
        ("MATCH (t:Taxon) RETURN 1.", []),
        ("MATCH (t:Taxon) RETURN {a:", []),
        ("MATCH ()-[:HAS|RET", ["RETURNS_TO"]),
        ("MATCH (s:Species) RETURN s.own", ["<b>own</b>"]),
    ):
        page.fill("#cypher", text)
        assert page.locator("#choices code:visible").all_inner_texts() == offered
    page.keyboard.press("Tab")
    assert page.input_value("#cypher").endswith("s.`<b>own</b>`")
    page.fill("#property", "intake; for detritus")
    page.locator("#schema button:visible").click()
    assert page.input_value("#cypher").endswith("`consumption")


def test_a_named_query_is_a_form_and_a_start_for_ones_own(page, explorer):
    page.goto(explorer.address("console"))
    page.select_option("#named", "who-eats")
    page.get_by_label("name", exact=True).fill("grass")
    page.click("#run")
    assert [row[:3] for row in rows(page, "#answer")] == [["meadow", "Lièvre", "Grass"]]
    page.get_by_label("name", exact=True).fill("1")
    page.get_by_label("web", exact=True).fill("soil")
    page.click("#edit")
    page.keyboard.press("Control+Enter")
    assert [row[:3] for row in rows(page, "#answer")] == [["soil", "Predator", "Prey1"]]
    page.go_back()
    expect(page.locator("#answer td").first).to_have_text("meadow")


def test_results_are_paged_sorted_as_a_whole_and_saved(page, explorer):
    page.goto(explorer.address("console"))
    ask(page, "UNWIND range(1, 250) AS n RETURN CASE WHEN n <> 7 THEN n / 3.0 END AS x, '=é' AS t")
    assert len(rows(page, "#answer")) == 100
    page.get_by_role("button", name="x", exact=True).press("Enter")
    expect(page.locator("th[aria-sort=ascending] button")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.locator("#answer td").first).to_have_text("83.3333")
    page.get_by_role("button", name="Last").click()
    expect(page.locator(".count")).to_have_text("Rows 201 to 250 of 250")
    assert [row[0] for row in rows(page, "#answer")[-2:]] == ["0.333333", ""]
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    header, *saved = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    assert (header, len(saved), saved[0]) == (["x", "t"], 250, [repr(250 / 3), "'=é"])


def check_graphs(page):
    """Links alone, and a path that runs against them, are drawn from start to end."""
    for cypher, text in (
        ("MATCH (:Species {name: 'Lièvre'})-[e:EATS]->() RETURN e", "Lièvre –EATS→ Grass"),
        ("MATCH p = ({name: 'Grass'})<-[:EATS]-() RETURN [{it: p}]", "[{it: Grass ←EATS– Lièvre}]"),
    ):
        ask(page, cypher)
        node(page, "Lièvre").press("Enter")
        assert rows(page, "#species .diet") == [["Grass", "EATS"]]
        start, end = page.locator("#paths path").evaluate(
            "path => [0, path.getTotalLength()].map(at => path.getPointAtLength(at).y)"
        )
        assert start < end
        assert node(page, "Lièvre").bounding_box()["y"] < node(page, "Grass").bounding_box()["y"]
        page.get_by_role("button", name="Table").click()
        assert rows(page, "#table") == [[text]]
    ask(page, "MATCH p = (:Web)-[:HAS]->()-[:IS_A]->(:Taxon {name: 'Worm'}) RETURN p")
    page.wait_for_selector("#picture")
    assert sorted(page.locator("#picture .node title").all_text_contents()) == [
        *("Worm (Taxon)", "Worm (meadow)", "Worm (mown)", "meadow", "mown")
    ]


def check_errors(page):
    for cypher, message, place in (
        ("// 🦊\nMATCH (s:Species)\nRETURN s.name, wrong.name", "wrong", "wrong"),
        ("MATCH (s) DETACH DELETE s", "read-only", "DETACH"),
        ("LOAD CSV FROM 'file:///webs.csv' AS row RETURN row", "file access", "LOAD"),
        ("RETURN 1, 'open", "not closed", "'"),
    ):
        ask(page, cypher)
        expect(page.locator("#answer [role=alert]")).to_contain_text(message, **PATIENT)
        assert selected(page) == place


def check_cancelling(page):
    """Were it not stopped, the next query of a file store would wait for ten minutes."""
    page.fill("#timeout", "600")
    ask(page, ENDLESS)
    expect(page.locator("#status")).to_contain_text("Running for", **PATIENT)
    page.keyboard.press("Escape")
    expect(page.locator("#status")).to_have_text("Cancelled.")
    ask(page, "MATCH (w:Web) RETURN count(w)")
    assert rows(page, "#answer") == [["5"]]


@pytest.mark.parametrize("check", [check_graphs, check_errors, check_cancelling])
def test_on_a_file(page, explorer, check):
    page.goto(explorer.address("console"))
    check(page)


def test_on_neo4j(page, neo4j_location, neo4j_driver, tmp_path):
    with fw.open_store() as store:
        fill(store)
    with exploring(neo4j_location, tmp_path) as explorer:
        page.goto(explorer.printed)
        assert "g C/ha per year" in page.locator("tr.web", has_text="rates").inner_text()
        page.goto(explorer.address("web", name="soil", node="Detritus"))
        expect(page.locator("#elsewhere h4")).to_have_text("In other webs (2)", **PATIENT)
        page.goto(explorer.address("console"))
        expect(page.locator("#web")).to_be_hidden()
        for check in (check_graphs, check_errors, check_cancelling):
            check(page)
        ours = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.foodweb_query IS NOT NULL"
        for _ in range(200):
            if not (running := neo4j_driver.execute_query(ours).records):
                break
            page.wait_for_timeout(100)
        assert running == []


def test_limits_and_the_choice_of_webs(page, explorer):
    page.goto(explorer.address("console", cypher=ENDLESS, timeout=0.2, web="tang*"))
    expect(page.locator("#answer")).to_contain_text("in the field 'Time limit'", **PATIENT)
    page.fill("#timeout", "")
    ask(page, "MATCH (w:Web) RETURN w.name")
    assert rows(page, "#answer") == [["tangle"]]


def test_a_kept_address_works_after_a_new_start(page, explorer, tmp_path):
    with exploring(explorer.location, tmp_path) as first:
        page.goto(first.address("console"))
        ask(page, "RETURN 'a & b #?' AS kept")
        rows(page, "#answer")
        kept = page.url
        page.goto("about:blank")
    with exploring(explorer.location, tmp_path, "--port", first.origin.split(":")[-1]) as second:
        page.goto(kept)
        expect(page.locator("h1")).to_have_text("foodweb needs its token")
        page.goto(second.printed)
        page.goto(kept)
        assert rows(page, "#answer") == [["a & b #?"]]
        page.goto("about:blank")
