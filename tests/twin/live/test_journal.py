"""What keeps the journal safe."""

import resource
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from scheduler import InputError
from tests.shops import job, shop_of
from tests.twin.live.helpers import SHOP, finished, reported, started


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


def test_a_journal_is_refused_for_another_shop_or_from_a_later_release(open_twin):
    open_twin().close()
    with pytest.raises(InputError, match="began with another shop"):
        open_twin(shop_of(job("A", {"M1": 1})))
    open_twin(SHOP).close()
    with closing(sqlite3.connect("journal.db")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format version 2"):
        open_twin()
