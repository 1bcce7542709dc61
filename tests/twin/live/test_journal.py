"""What keeps the journal safe."""

import json
import os
import resource
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from events import PlanRevised
from events.codec import encode
from events.journal.plans import packed, unpacked
from events.journal.reading import accepted_lines
from scenarios import calibrate
from scheduler import InputError, PlannedOperation, read_shop
from scheduler.model.clock import Clock
from scheduler.model.plan import dated
from tests.test_stored import V1
from tests.twin.live.helpers import finished, reported, retracted, started, state_after, take
from tests.twin.live.mistakes import scenario_and_feed
from twin import simulate


def test_a_full_disk_stops_the_acknowledgements_and_loses_nothing(launch):
    twin = launch("live", "shop.json", "--http", "127.0.0.1:0", "--journal", "j.db").ready()
    with httpx.Client(base_url=twin.url, trust_env=False) as web:
        assert web.post("events", json=started(0, "A", 1, "M1")).status_code == 200
        limit = Path("j.db-wal").stat().st_size
        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
        assert web.post("events", json=finished(4, "A", 1)).status_code == 503
        assert web.get("healthz").json()["failing"] == ["journal"]
        assert (web.get("api/state").json()["now"], len(reported("j.db"))) == (0, 1)
        resource.prlimit(twin.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert web.post("events", json=finished(4, "A", 1)).json()["receipts"][0]["status"] == "accepted"
        assert web.get("healthz").status_code == 200
    twin.stop()


def test_a_journal_from_a_later_release_is_refused(open_twin):
    open_twin().close()
    with closing(sqlite3.connect("journal.db")) as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(InputError, match="format version 3"):
        open_twin()


def test_reading_a_journal_in_its_twins_own_process_keeps_the_twins_locks(open_twin):
    """Without them, another reader takes itself for the last, and deletes the log that the twin writes to."""
    twin = open_twin()
    take(twin, started(0, "A", 1, "M1"), finished(4, "A", 1))
    calibrate("journal.db", replications=2)
    reader = (
        "import sqlite3; db = sqlite3.connect('journal.db'); db.execute('SELECT * FROM notes'); db.close()"
    )
    subprocess.run([sys.executable, "-c", reader], check=True)
    assert Path("journal.db-wal").exists()


def test_history_reads_a_journal_in_a_folder_that_it_may_not_write_to(open_twin, folder):
    Path("kept").mkdir()
    with open_twin(journal="kept/journal.db") as twin:
        take(twin, started(0, "A", 1, "M1"))
    Path("kept/journal.db").chmod(0o444)
    Path("kept").chmod(0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.getuid() == 0)
    command = [*as_a_user, sys.executable, "-m", "scenarios.cli", "history", "kept/journal.db"]
    outcome = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "operation.started" in outcome.stdout, outcome.stderr


@pytest.mark.parametrize("seed", range(18))
def test_a_packed_plan_is_the_same_to_the_last_digit(seed):
    scenario, _ = scenario_and_feed(seed)
    shop = scenario.shop
    clock = Clock.of("2026-03-28T20:00", "hours", "Europe/Berlin") if seed % 2 else None
    rows = dated(simulate(scenario, strategy="dispatch:fifo", seed=seed).operations, clock)
    rows += dated(
        [PlannedOperation(job="ü", operation=9, machine=shop.machine_ids[0], start=1 / 3, end=1e13)], clock
    )
    plan = json.loads(encode(PlanRevised(id="p", time=0, revision=1, cause="start", operations=rows)))
    dates = {"start": "2026-03-28T20:00", "time_unit": "hours", "time_zone": "Europe/Berlin"} if clock else {}
    assert json.dumps(unpacked(packed(plan, dates))) == json.dumps(plan)


KILLED_MIDWAY = """
import os, pathlib, signal, sys
from events.journal import database
from events.journal.writing import Journal
real, count = database.packed, iter(range(int(sys.argv[1]), -1, -1))
database.packed = lambda *its: real(*its) if next(count) else os.kill(os.getpid(), signal.SIGKILL)
database.shrink = lambda _: os.kill(os.getpid(), signal.SIGKILL)
Journal(pathlib.Path("journal.db"))
"""


@pytest.mark.parametrize(("plans_packed", "version"), [(2, 1), (999, 2)])
def test_an_upgrade_that_is_killed_leaves_the_journal_whole(open_twin, plans_packed, version):
    shutil.copy(V1 / "journal.db", ".")
    lines = (V1 / "journal.jsonl").read_text().splitlines()
    assert (
        subprocess.run([sys.executable, "-c", KILLED_MIDWAY, str(plans_packed)], check=False).returncode == -9
    )
    with closing(sqlite3.connect("journal.db")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (version,)
    assert list(accepted_lines(Path("journal.db"))) == lines
    twin, facts = open_twin(read_shop(V1 / "shop.json")), reported("journal.db")
    assert set(accepted_lines(Path("journal.db"))) >= set(lines)
    last = next(it for it in reversed(facts) if it.type == "operation.finished")
    state = state_after(twin, retracted(facts[-1].time, {"id": last.id}))
    assert [(it.job, it.operation) for it in state.assumptions] == [last.key]  # its machine has gone on
