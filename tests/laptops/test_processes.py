"""Windows and macOS start processes afresh, by spawn, and do not fork them."""

import subprocess
import sys
import threading
from pathlib import Path

import pytest

import workbench as fw
from workbench.core import long_waits

UNGUARDED = """
import os, multiprocessing, workbench as fw
multiprocessing.set_start_method("spawn")
vars(os).pop("fork", None)
with open("runs", "a") as file:
    file.write("ran\\n")
print(repr(fw.uncertainty(fw.example("soil"), draws=20_000, seed=1, correct=False, jobs=2).summary))
"""
OWN_POOL = """
import multiprocessing, workbench as fw

def total(web):
    with fw.open_store("shared.db") as store:
        store.save(web)
        store.record(result := fw.fluxes(web))
    return result

if __name__ == "__main__":
    webs = [fw.example("soil").with_values(name=name) for name in "ab"]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        print(*(result.summary["mineralized_c"] for result in pool.map(total, webs)))
"""


def output_of(script):
    Path("a script.py").write_text(script)
    done = subprocess.run([sys.executable, "a script.py"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_script_without_a_main_guard_runs_once_and_gets_the_same_draws(soil):
    here = fw.uncertainty(soil, draws=20_000, seed=1, correct=False)
    assert output_of(UNGUARDED) == repr(here.summary)
    assert Path("runs").read_text() == "ran\n"


def test_webs_and_results_pass_between_a_users_own_spawned_processes(soil):
    totals = [float(word) for word in output_of(OWN_POOL).split()]
    assert totals == pytest.approx([fw.fluxes(soil).summary["mineralized_c"]] * 2)
    with fw.open_store("shared.db") as store:
        assert store.names() == ["a", "b"]


def test_a_long_wait_is_not_silent(monkeypatch):
    monkeypatch.setattr(long_waits, "SECONDS", 0.001)
    said, heard = [], threading.Semaphore(0)
    with long_waits.reminders(lambda news: (said.append(news), heard.release()), "Still here"):
        assert heard.acquire(timeout=60)
        assert heard.acquire(timeout=60)
    assert said[:2] == ["Still here (0.001 s).", "Still here (0.002 s)."]
