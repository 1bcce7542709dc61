"""A study's results do not depend on where it ran, or on what befell it."""

import os
import signal
import subprocess
import sys
import time

import pytest
from distributed import LocalCluster

from scenarios import compare, load_shop, read_study
from scheduler import InputError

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


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="no Dask scheduler"):
        compare(load_shop("kacem1"), "append", cluster="carrier-pigeon://127.0.0.1:1")
