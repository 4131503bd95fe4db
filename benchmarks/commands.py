"""Commands as a user waits for them, each in a new process: time and peak memory."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import workbench as fw
from benchmarks.measuring import Row

FOODWEB = Path(sys.executable).with_name("foodweb")
# The command's words, and its targets in seconds and megabytes.
COMMANDS = (
    ("--help", 0.2, None),
    ("flux soil", 1.0, None),
    ("correct example:soil", None, None),
    ("uncertainty example:soil --seed 1", None, None),
    ("simulate atn example:atn", None, None),
    ("simulate soil example:soil --until 10", None, None),
    ("flux ./ten-thousand-nodes --table summary", None, 1000),
    ("uncertainty example:soil --draws 1000000", None, None),
)
# A child's peak memory starts from its parent's, so a small process stands between them.
_WATCH = (
    "import resource, subprocess, sys, time; start = time.perf_counter(); "
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measure(quick: bool) -> list[Row]:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        fw.write(feed_forward_web(10_000, 100_000), Path(folder) / "ten-thousand-nodes")
        run("import example:soil", folder)
        for words, most_seconds, most_megabytes in COMMANDS:
            first = run(words, folder)  # It may compile kernels.
            runs = [run(words, folder) for _ in range(1 if quick or first[0] > 5 else 7)]
            seconds, megabytes = map(statistics.median, zip(*runs, strict=True))
            met = seconds <= most_seconds if most_seconds else None
            met = megabytes <= most_megabytes if most_megabytes else met
            target = f"{most_seconds} s" if most_seconds else most_megabytes and "1 GB"
            row = {"foodweb": words, "seconds": seconds, "megabytes": round(megabytes)}
            rows.append(row | {"target": target, "met": met})
    return rows


def run(words: str, folder: str) -> tuple[float, float]:
    """Seconds and megabytes."""
    command = [sys.executable, "-c", _WATCH, str(FOODWEB), *words.split()]
    settings = os.environ | {"FOODWEB_STORE": "foodweb.db"}
    done = subprocess.run(command, cwd=folder, env=settings, capture_output=True, check=True)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def feed_forward_web(nodes: int, links: int) -> fw.FoodWeb:
    """Each consumer eats nodes that come before it; the first hundred are basal."""
    random = np.random.default_rng(1)
    consumers = random.integers(100, nodes, 2 * links)
    pairs = np.unique(np.column_stack([consumers, random.integers(0, consumers)]), axis=0)
    consumers, resources = random.permutation(pairs)[:links].T
    names = np.array([f"Species {number}" for number in range(nodes)])
    values = {"death_rate": 1.0, "assimilation": 0.6, "production": 0.4, "c_to_n": 6.0}
    return fw.FoodWeb(
        "ten-thousand-nodes",
        {"name": names, "biomass": random.lognormal(size=nodes)}
        | {column: np.full(nodes, value) for column, value in values.items()},
        {"consumer": names[consumers], "resource": names[resources]},
    )
