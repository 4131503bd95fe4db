"""Links keep their ends when the embedded engine rewrites its file.

It keeps links in regions of 1,024 nodes, once for each direction, so these webs are large and
sparse: they leave some regions empty and fill others. Closing a store rewrites what has changed.
"""

import numpy as np
import pytest

import workbench as fw

ALL_LINKS = (
    "MATCH (c:Species)-[x:EATS]->(r:Species) HINT ({0} JOIN x) JOIN {1} "
    "RETURN c.web, c.name, r.web, r.name, x.flow, x.jacobs_index"
)


def sparse_web(name, random, size, first, links):
    """Only the nodes from `first` on have links."""
    names = np.array([f"n{number}" for number in range(size)], dtype=object)
    ends = np.unique(random.integers(first, size, (links, 2)), axis=0).T
    table = {"consumer": names[ends[0]], "resource": names[ends[1]]}
    return fw.FoodWeb(name, {"name": names}, table | {"flow": random.random(len(ends[0]))})


def write_back(store, web, random):
    values = random.random(web.link_count)
    links = {**web.columns("links"), "jacobs_index": values}
    store.record(fw.Result(web, {"links": links}, analysis="structure"))
    return values.tolist()


def check(expected):
    rows = {
        (name, consumer, name, resource, flow, value)
        for name, (web, values) in expected.items()
        for consumer, resource, flow, value in zip(
            *web.columns("links").values(), values or [None] * web.link_count, strict=True
        )
    }
    with fw.open_store() as store:
        for direction in ("cr", "rc"):
            found = store.query(ALL_LINKS.format(*direction), frame=False)
            assert len(found["c.web"]) == len(rows)
            assert set(zip(*found.values(), strict=True)) == rows
        assert [store.load(name) for name in expected] == [web for web, _ in expected.values()]


def test_writing_back_after_an_empty_region_rewires_no_link():
    random = np.random.default_rng(0)
    web = sparse_web("a", random, size=4000, first=2048, links=600)
    with fw.open_store() as store:
        store.save(web)
    with fw.open_store() as store:
        values = write_back(store, web, random)
    check({"a": (web, values)})


def test_emptying_some_regions_keeps_the_links_of_the_others():
    random = np.random.default_rng(0)
    gone, kept = (sparse_web(name, random, size=1024, first=0, links=200) for name in "ab")
    with fw.open_store() as store:
        store.save(gone)
        store.save(kept)
    with fw.open_store() as store:
        store.delete("a")
    check({"b": (kept, None)})


def follow(seed, openings):
    random, expected = np.random.default_rng(seed), {}
    for _ in range(openings):
        with fw.open_store() as store:
            for _ in range(random.integers(1, 4)):
                name, chance = f"web {random.integers(4)}", random.random()
                if name not in expected or chance < 0.2:
                    size = random.choice([30, 1024, 1500, 2500])
                    first, links = random.integers(size), random.choice([1, 50, 800])
                    expected[name] = (sparse_web(name, random, size, first, links), None)
                    store.save(expected[name][0], replace=True)
                elif chance < 0.4:
                    store.delete(name)
                    del expected[name]
                else:
                    web = expected[name][0]
                    expected[name] = (web, write_back(store, web, random))
        check(expected)


def test_any_sequence_of_changes_and_closings():
    follow(seed=0, openings=6)


def test_a_web_that_differs_from_its_checksum_is_not_used(soil):
    with fw.open_store() as store:
        store.save(soil)
        store._engine.write(lambda tx: tx.run("MATCH (s:Species) SET s.biomass = 1"))
        for use in (lambda: store.load("soil"), lambda: store.backup("all.zip")):
            with pytest.raises(fw.StoreError, match="is damaged"):
                use()
        assert store.save(soil, replace=True)
        assert store.load("soil") == soil
