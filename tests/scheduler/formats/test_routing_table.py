from unicodedata import normalize

import pytest

from scenarios.template import SAMPLE
from scheduler import (
    InputError,
    InputWarning,
    Shop,
    read_shop,
    write_shop,
)
from tests.scheduler.formats.helpers import table
from tests.shops import job, shop_of
from tests.waits import shop_with


@pytest.mark.parametrize("slip", ["FRÄSE 1", "Fra\u0308se 1", "Fräse  1", "Fräse 1."])
def test_a_slip_in_a_table_makes_no_new_machine(folder, slip):
    rows = f"job,operation,machine,time\nA,1,{slip},1\nA,2,Fräse 1,1\nA,3,Fräse\u00a01,1"
    (folder / "a.csv").write_text(rows, "utf-8")
    with pytest.warns(InputWarning, match="row 2, column 'machine'.* was read as 'Fräse 1'"):
        assert read_shop("a.csv").machine_ids == ["Fräse 1"]


@pytest.mark.parametrize(("cell", "count"), [("Fräse1-Fräse3", 3), ("Fräse1 Fräse2", 2), ("Fräse, Säge", 2)])
def test_accents_that_stand_apart_hide_no_list(folder, cell, count):
    with pytest.warns(InputWarning, match=f"read as {count} machines"):
        shop = table(normalize("NFD", f'job,operation,machine,time,qty\nA,1,"{cell}",3,4 Stück'))
    assert (len(shop.machines), shop.jobs[0].quantity) == (count, 4)


def test_a_table_is_not_written_if_two_ids_would_read_back_as_one(folder):
    with pytest.raises(InputError, match="differ only in case"):
        write_shop(shop_of(job("a", {"X": 1}), job("A", {"X": 1})), "a.csv")


def test_a_table_holds_pins_and_dates_but_no_calendars(folder):
    steps = [{"times": {"M": 1, "N": 2}, "pinned": {"machine": "N", "start": "2026-10-25T02:30+01:00"}}]
    dates = {"start": "2026-10-24T00:00:00", "time_unit": "hours", "time_zone": "Europe/Berlin"}
    shop = Shop(**dates, machines=[{"id": "M"}, {"id": "N"}], jobs=[{"id": "A", "operations": steps}])
    for name in ("a.csv", "a.xlsx"):
        write_shop(shop, name)
        assert read_shop(name) == shop
    with pytest.raises(InputError, match="cannot hold calendars or setups"):
        write_shop(read_shop(SAMPLE), "a.csv")


def test_a_total_is_no_job(folder):
    with pytest.warns(InputWarning, match="row 3: passed over"):
        assert table("job,operation,machine,time\nA,1,M,2\nTotal,,,2") == shop_of(job("A", {"M": 2}))


def test_a_table_gives_a_wait_in_any_unit_and_what_cannot_hold_it_refuses(tmp_path):
    table = "time unit,minutes\njob,operation,machine,time,Wait (h)\nA,1,X,2,{}\nA,2,Y,1,\n"
    (tmp_path / "shop.csv").write_text(table.format(1.5))
    assert [it.wait for it in read_shop(tmp_path / "shop.csv").jobs[0].operations] == [90, 0]
    (tmp_path / "shop.csv").write_text(table.format(-1))
    with pytest.raises(InputError, match=r"row 3.*(?i:wait)"):
        read_shop(tmp_path / "shop.csv")
    with pytest.raises(InputError, match="waits"):
        write_shop(shop_with(), tmp_path / "shop.fjs")
