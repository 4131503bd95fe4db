"""The same seed gives the same numbers however the work is split."""

import os
import socket
import subprocess
import sys

import psutil
import pytest
from distributed import Client, LocalCluster

import workbench as fw
from tests.flux.webs import random_web
from tests.support import run, run_json
from workbench.ensemble import workers

pytestmark = pytest.mark.xdist_group("dask")

BATCHED = {"draws": 9000, "seed": 5, "vary": ["biomass", "production"], "correct": False}
ONE_BY_ONE = {"draws": 150, "seed": 5, "analysis": fw.contributions, "keep_draws": True}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=tmp_path_factory.mktemp("dask"),
    ) as started:
        yield started


@pytest.mark.parametrize("arguments", [BATCHED, ONE_BY_ONE])
def test_processes_and_a_cluster_give_the_very_same_numbers(cluster, arguments):
    web = random_web(2)
    alone = fw.uncertainty(web, **arguments).to_json()
    assert fw.uncertainty(web, **arguments, jobs=2).to_json() == alone
    assert fw.uncertainty(web, **arguments, scheduler=cluster.scheduler_address).to_json() == alone


def test_a_sweep_and_a_collection_on_a_cluster(cluster, embedded_location):
    on_cluster = ("--scheduler", cluster.scheduler_address)
    words = ("sweep", "example:soil", "--vary", "production=0.2:1.2:0.1")
    assert run_json(*words, *on_cluster) == run_json(*words)
    run("import", "example:soil")
    assert run_json("flux", "--all", *on_cluster)["summary"]["done"] == 1
    assert run_json("flux", "--all")["summary"]["skipped"] == 1


def test_a_worker_killed_in_mid_run_loses_nothing(cluster, soil):
    with Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(share):
            if share > 0.2 and victims:
                psutil.Process(victims.pop()).kill()

        result = fw.uncertainty(soil, **ONE_BY_ONE, scheduler=client, progress=kill_one)
    assert not victims
    assert result.to_json() == fw.uncertainty(soil, **ONE_BY_ONE).to_json()


def test_a_dead_process_is_an_error(soil):
    parent = os.getpid()

    def dying(web):
        return fw.fluxes(web) if os.getpid() == parent else os._exit(1)

    with pytest.raises(fw.SolverError, match="worker process died"):
        fw.uncertainty(soil, draws=4, analysis=dying, jobs=2)


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import workbench as fw\n"
        "print(fw.sweep(fw.example('soil'), {'biomass': [1, 2]}, jobs=2).summary['points'])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = run("uncertainty", "example:soil", "--scheduler", address, code=1)
    assert f"No Dask scheduler answers at {address}" in result.stderr
