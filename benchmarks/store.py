"""The store on both engines, with 100 and then 1,000 webs of 100 nodes and 1,000 links.

Imports and cold commands are timed as a user runs them, in a process of their own. All times are
by the wall clock, since Neo4j does its share of the work in another process.
"""

import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

import workbench as fw
from benchmarks.commands import run
from benchmarks.measuring import Row, seconds_of

NODES, LINKS, BASAL = 100, 1000, 5
REPEATS = 15
TOP_TEN = (
    "MATCH (c:Species)-[e:EATS]->(r:Species) "
    "RETURN c.web, c.name, r.name, e.flux_c ORDER BY e.flux_c DESC LIMIT 10"
)
# Names without digits, so that each node is also linked to a taxon that webs share.
_SYLLABLES = [a + b for a in "bdglmnrt" for b in "aeiou"]
_TAXA = [f"{a}{b}ria {b}{a}nsis".capitalize() for a, b in product(_SYLLABLES, repeat=2)]


def measure(quick: bool) -> list[Row]:
    """A row for each job and engine. A quick run has a tenth of the webs, and so fewer targets."""
    few, many = (10, 100) if quick else (100, 1000)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for number in range(many):
            fw.write(synthetic_web(number), folder / "webs" / f"web-{number:04}")
        data = folder / "embedded"
        rows = list(_on_engine("embedded", str(data / "foodweb.db"), data, folder, few, quick))
        if not (shutil.which("java") and shutil.which("mvn")):
            print("Neo4j is left out: it needs Java and Maven.", file=sys.stderr)
            return rows
        with _neo4j(folder / "neo4j") as address:
            data = folder / "neo4j" / "data" / "databases"
            return rows + list(_on_engine("neo4j", address, data, folder, few, quick))


def synthetic_web(seed: int) -> fw.FoodWeb:
    """A web without loops, ready for fluxes."""
    random = np.random.default_rng(seed)
    names = random.choice(_TAXA, NODES, replace=False).astype(object)
    consumers, resources = np.tril_indices(NODES, -1)
    # Every consumer eats a basal node, so that each has food.
    needed = (consumers >= BASAL) & (resources == consumers % BASAL)
    others = np.flatnonzero((consumers >= BASAL) & ~needed)
    needed[random.choice(others, LINKS - needed.sum(), replace=False)] = True
    is_basal = np.arange(NODES) < BASAL
    nodes = {
        "name": names,
        "biomass": np.geomspace(1e4, 1e-2, NODES) * random.uniform(0.5, 2, NODES),
        "death_rate": random.uniform(0.5, 3, NODES),
        "assimilation": np.where(is_basal, 1, random.uniform(0.4, 0.9, NODES)),
        "production": np.where(is_basal, 1, random.uniform(0.3, 0.5, NODES)),
        "c_to_n": random.uniform(4, 10, NODES),
        "is_plant": is_basal,
    }
    links = {
        "consumer": names[consumers[needed]],
        "resource": names[resources[needed]],
        "preference": random.uniform(0.1, 1, LINKS),
    }
    return fw.FoodWeb(f"web-{seed:04}", nodes, links)


def _on_engine(
    engine: str, location: str, data: Path, folder: Path, few: int, quick: bool
) -> Iterator[Row]:
    def row(job: str, measured: float, unit: str, target: float | None = None) -> Row:
        met = None if target is None else bool(measured <= target)
        values = (job, engine, measured, unit, target, met)
        return dict(
            zip(("job", "engine", "measured", "unit", "target", "met"), values, strict=True)
        )

    def full(target: float) -> float | None:
        return None if quick else target

    def command(*words: str) -> tuple[float, float]:
        return run(" ".join(["--store", place, *words]), str(folder))

    place = location.removeprefix(f"{folder}{os.sep}")
    paths = sorted(f"webs/{path.name}" for path in (folder / "webs").iterdir())
    many = len(paths)
    command("import", *paths[:few])
    with fw.open_store(location) as store:
        _record_all(store)
        _one_web_costs(store)  # Java compiles what it runs often.
        small = _one_web_costs(store)
        store.delete(*store.names())

    seconds, megabytes = command("import", *paths)
    yield row(f"import {many:,} webs", seconds, "s", full(120))
    yield row(f"import {many:,} webs: peak memory", megabytes, "MB", full(1000))
    with fw.open_store(location) as store:
        largest = _record_all(store)
        for job, cost in _one_web_costs(store).items():
            yield row(f"{job} one web of {few:,}", small[job] * 1000, "ms")
            yield row(f"{job} one web of {many:,}", cost * 1000, "ms")
            yield row(f"{job}: cost with {many:,} over {few:,}", cost / small[job], "x", 2)
        for job, ask, column in (
            ("Cypher", lambda: store.query(TOP_TEN, frame=False), "e.flux_c"),
            ("named", lambda: store.named_query("largest-fluxes", frame=False), "flux_c"),
        ):
            if ask()[column] != largest:
                raise AssertionError(f"{engine} gives the wrong top ten")
            job = f"top ten of {many * LINKS:,} fluxes, {job}"
            yield row(job, statistics.median(seconds_of(ask) for _ in range(5)), "s", full(2))
        yield row("read every web's topology", seconds_of(lambda: list(store.topologies())), "s")
        for name in store.names():
            store.load(name)  # It fails if all this writing has changed a web.
        store.save(fw.example("soil"))
    size = sum(path.stat().st_size for path in data.rglob("*") if path.is_file())
    yield row(f"{many:,} webs and their fluxes on disk", size / 1e6, "MB", full(1000))
    cold = statistics.median(command("flux", "soil")[0] for _ in range(5))
    yield row(f"cold flux command on a small web among {many:,}", cold, "s", 1)


def _record_all(store: fw.Store) -> list[float]:
    """Write back every web's fluxes, and give the ten largest."""
    fluxes = []
    for name in store.names():
        result = fw.fluxes(store.load(name))
        store.record(result)
        fluxes.append(result.columns["links"]["flux_c"])
    return [float(flux) for flux in np.sort(np.concatenate(fluxes))[::-1][:10]]


def _one_web_costs(store: fw.Store) -> dict[str, float]:
    """The median seconds to save a new web, and to load and write back an old one."""
    names = store.names()
    costs: dict[str, list[float]] = {"save": [], "load": [], "write back": []}
    added = [synthetic_web(9000 + number) for number in range(REPEATS)]
    for number, web in enumerate(added):
        name = names[number * len(names) // REPEATS]
        costs["load"].append(seconds_of(store.load, name))
        costs["save"].append(seconds_of(store.save, web))
        costs["write back"].append(seconds_of(store.record, fw.fluxes(store.load(name))))
    store.delete(*(web.name for web in added))
    return {job: statistics.median(seconds) for job, seconds in costs.items()}


@contextmanager
def _neo4j(home: Path) -> Iterator[str]:
    """A server of our own, with none of the user's settings for theirs."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NEO4J_")}
    server = fw.LocalServer(home)
    with mock.patch.dict(os.environ, environment | {"FOODWEB_NEO4J_HOME": str(home)}, clear=True):
        try:
            yield server.start(port=0, tell=lambda news: print(news, file=sys.stderr))
        finally:
            server.stop()
