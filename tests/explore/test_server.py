"""Who is answered, what is refused, and how the command starts and ends."""

import hashlib
import html
import os
import re
import signal
import socket
import threading
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import workbench as fw
from tests.explore.conftest import exploring, fill
from tests.structure.webs import linked
from tests.support import listened_on, run
from workbench.explore.app import explorer as make_app
from workbench.explore.pages import console, graph
from workbench.store.cypher.named import NAMED_QUERIES

HERE = "http://127.0.0.1:8642"


@pytest.fixture
def store(embedded_location):
    with fw.open_store() as opened:
        yield opened


@pytest.fixture
def app(store):
    return make_app(store, 8642, "secret", threading.Event())


@pytest.fixture
def ask(app):
    def request(page, form=None, /, **given):
        options = {"query_string": given | {"token": "secret"}, "base_url": HERE, "data": form}
        method = "GET" if form is None else "POST"
        return app.test_client().open(f"/{page}", method=method, **options)

    return request


def test_every_address_needs_the_token_our_host_and_our_origin(app):
    client = app.test_client()
    routes = [
        (rule.rule, "POST" if "POST" in rule.methods else "GET")
        for rule in app.url_map.iter_rules()
    ]
    for path, method in [*routes, ("/nowhere", "GET")]:
        for token, headers in (
            ("", {}),
            ("secre", {}),
            ("é", {}),
            ("secret", {"Host": "other.example:8642"}),
            ("secret", {"Host": "127.0.0.1:8643"}),
            ("secret", {"Origin": "http://127.0.0.1:8643"}),
            ("secret", {"Origin": "null"}),
        ):
            refused = client.open(
                f"{path}?token={token}", base_url=HERE, method=method, headers=headers
            )
            assert refused.status_code == 403
            assert "secret" not in refused.text
            assert "foodweb.db" not in refused.text
    for host in ("127.0.0.1:8642", "localhost:8642"):
        answered = client.get("/?token=secret", headers={"Host": host, "Origin": f"http://{host}"})
        assert "no webs yet" in answered.text
        assert "Set-Cookie" not in answered.headers


def test_no_page_changes_the_store(store, ask):
    fill(store)
    before = hashlib.sha256(Path(store.location).read_bytes()).digest()
    for name in store.names():
        for response in (
            *(ask(page, name=name) for page in ("", "console", "web", "report")),
            *(ask(page, web=name, table="links", sort=1) for page in ("rows", "csv")),
            ask("measures", {"name": name}),
        ):
            assert response.status_code == 200, response.text
    assert "read-only" in ask("run", {"cypher": "CREATE (:Web)", "write": "true"}).json["error"]
    assert hashlib.sha256(Path(store.location).read_bytes()).digest() == before


def test_bad_requests_get_a_message(store, ask, soil):
    store.save(soil)
    assert ask("web").status_code == 400
    assert "Run the query again" in ask("rows", answer="gone").text
    assert "5 rows" in ask("rows", web="soil", table="nodes", page="-3", sort=99).json["html"]
    for form, message in (
        ({"cypher": "RETURN 1", "timeout": "soon"}, "not a number"),
        ({"cypher": "RETURN 1", "timeout": "nan"}, "Give seconds"),
        ({"cypher": "RETURN 1", "web": "soyl"}, "Did you mean 'soil'"),
        ({"cypher": "RETURN $x"}, "Fill in its field"),
        ({"cypher": "1" * 200_000}, "longer than"),
        ({"named": "diet"}, "needs a name. Fill in its field"),
        ({"named": "largest-fluxes", "p.limit": "many"}, "whole number"),
    ):
        assert message in ask("run", form).json["error"]


def test_only_so_much_is_drawn_and_kept(store, ask, soil, monkeypatch):
    store.save(soil)
    monkeypatch.setattr(graph, "MAX_NODES", 3)
    monkeypatch.setattr(console, "_MOST_CELLS", 8)
    first, second = (ask("run", {"cypher": "MATCH ()-[e:EATS]->() RETURN e"}).json for _ in "ab")
    assert ask("rows", answer=first["key"]).status_code == 404
    drawn = ask("graph", answer=second["key"]).json
    assert "Only the first" in drawn["html"]
    names = drawn["facts"]["names"]
    pairs = {
        (names[c], names[r])
        for c, r in zip(drawn["facts"]["consumers"], drawn["facts"]["resources"], strict=True)
    }
    assert len(names) <= 3
    assert set() < pairs < set(zip(soil.links.consumer, soil.links.resource, strict=True))


@pytest.mark.parametrize("name", ["1984", "null", '"a"', "../b?c=%41#"])
def test_a_webs_links_work_whatever_its_name(store, ask, name):
    store.save(linked("Fox>Hare", name))
    (address,) = re.findall(r'href="([^"]+)">Query this web', ask("web", name=name).text)
    found = ask("run", dict(parse_qsl(urlsplit(html.unescape(address)).query))).json
    assert ask("csv", answer=found["key"]).text.splitlines()[1:] == ["Fox,Hare,,"]


def test_every_named_query_runs_and_an_empty_one_says_why(store, ask, soil):
    store.save(soil)
    for name, query in NAMED_QUERIES.items():
        needed = {f"p.{key}": "soil" for key, usual in query.defaults.items() if usual is None}
        assert "error" not in ask("run", {"named": name} | needed).json
    assert "'foodweb network --all'" in ask("run", {"named": "keystones"}).json["notices"][0]


def test_totals_in_different_units_are_not_charted_under_one(store, ask, soil):
    for name, unit in (("a", "g C/ha"), ("b", "kg C/ha")):
        web = fw.FoodWeb(name, soil.nodes, soil.links, soil.meta | {"biomass_unit": unit})
        store.record(fw.fluxes(web), name=name)
    assert "Carbon mineralized (in each web&#39;s own unit)" in ask("").text
    store.record(fw.fluxes(fw.FoodWeb("c", soil.nodes, soil.links)), name="c")
    assert "standard unit: 'c'" in ask("run", {"named": "mineralization"}).json["notices"][0]


@pytest.mark.skipif(os.name == "nt", reason="sends Ctrl-C as a signal")
def test_it_listens_on_loopback_alone_and_ends_at_ctrl_c(store, tmp_path, request):
    # In a background job Ctrl-C is ignored, and a child would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with exploring(store.location, tmp_path) as started:
        places = listened_on(started.process.pid)
        assert [f"http://{place.ip}:{place.port}" for place in places] == [started.origin]
        assert started.origin.startswith("http://127.0.0.1:")
        started.process.send_signal(signal.SIGINT)
        assert started.process.wait(60) == 0


def test_the_browser_is_opened_at_the_printed_address(store, monkeypatch):
    opened, done = [], threading.Event()
    monkeypatch.setattr("webbrowser.open", lambda address: (opened.append(address), done.set()))
    monkeypatch.setattr("waitress.wasyncore.loop", lambda **_: done.wait(60))
    assert run("explore", "--port", 0).stdout.split() == opened


def test_a_taken_port_and_a_missing_store_are_explained(store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = run("explore", "--no-browser", "--port", taken.getsockname()[1], code=1)
    assert "Choose another with --port" in refused.stderr
    assert "foodweb import" in run("explore", "--store", "none.db", code=1).stderr
