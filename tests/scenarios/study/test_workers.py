"""A study's results do not depend on where it ran, or on what befell it."""

import os
import signal
import subprocess
import sys
import time
import warnings

import pytest
from distributed import LocalCluster

from scenarios import compare, load_shop, read_study
from scheduler import InputError
from scheduler.errors import InputWarning

SETTINGS = """
from scenarios import compare, load_scenario
from twin import Pins

class Mine:
    def __init__(self, period):
        self.period, self.asked = period, 0

    def __call__(self, situation):
        self.asked += 1
        return Pins() if self.asked % self.period else None

def run(**where):
    return compare(load_scenario("reman2"), [Mine(2), "append"], efforts=100, replications=24, **where)
"""


def figures(study):
    return [row | {"planning_seconds": 0, "inputs": ""} for row in study.records()]


@pytest.fixture(scope="module")
def run():
    names = {"__name__": "__main__"}
    exec(SETTINGS, names)
    return names["run"]


@pytest.fixture(scope="module")
def expected(run):
    return figures(run(workers=1))


def test_on_two_workers(run, expected):
    assert figures(run(workers=2)) == expected


def test_on_a_cluster_that_loses_a_worker_midway(run, expected):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, silence_logs=50) as cluster:
        victim = cluster.workers[0].pid

        def kill_one(done, count):
            if done == 3:
                os.kill(victim, signal.SIGKILL)

        assert figures(run(cluster=cluster.scheduler_address, on_progress=kill_one)) == expected
        assert cluster.workers[0].pid != victim


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_after_a_kill_and_a_resume(how, expected, folder):
    (folder / "script.py").write_text(f"{SETTINGS}\nrun(workers=2, resume='study')")
    stored, script = folder / "study", [sys.executable, "script.py"]
    with subprocess.Popen(script, start_new_session=True, stderr=subprocess.PIPE) as process:
        while not stored.exists() or stored.read_bytes().count(b"\n") < 2:
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, how)
        assert b"Traceback" not in process.stderr.read()
    before = stored.read_bytes()
    assert before.count(b"\n") < 24
    subprocess.run(script, check=True)
    assert stored.read_bytes().startswith(before.rpartition(b"\n")[0])
    assert figures(read_study(stored)) == expected


@pytest.fixture
def empty_cluster(monkeypatch):
    monkeypatch.setattr("scenarios.study.workers.SECONDS_BETWEEN_LOOKS", 0.1)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=0, **options, silence_logs=50) as cluster:
        yield cluster


def compare_on(cluster, on_warning):
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, kind, *_: kind is InputWarning and on_warning(str(message))
        return compare(
            load_shop("kacem1"), "dispatch:fifo", replications=2, cluster=cluster.scheduler_address
        )


def test_a_cluster_without_workers_is_reported_once_and_waited_for(empty_cluster):
    said = []
    study = compare_on(empty_cluster, lambda message: (said.append(message), empty_cluster.scale(1)))
    assert (len(said), len(study.records())) == (1, 2)
    assert (
        f"no worker, so the study waits. Start one with: dask worker {empty_cluster.scheduler_address}"
        in said[0]
    )


def test_a_scheduler_that_goes_away_ends_the_wait(empty_cluster):
    with pytest.raises(InputError, match="its scheduler no longer answers"):
        compare_on(empty_cluster, lambda _: empty_cluster.close())


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="no Dask scheduler"):
        compare(load_shop("kacem1"), "append", cluster="carrier-pigeon://127.0.0.1:1")
