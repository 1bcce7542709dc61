"""An operation's wait: in plans, in files, on the floor and live."""

import pytest

from scheduler import InputError, Job, Shop, check_plan, read_shop, solve, write_shop
from tests.shops import job
from tests.twin.live.helpers import event, finished, started
from twin import Scenario, robustness, simulate
from twin.live import LiveTwin

PAINTED = Job(id="A", operations=[{"times": {"X": 2}, "wait": 5}, {"times": {"Y": 1}, "wait": 3}])


def shop_with(*jobs, **fields):
    return Shop(**{"machines": [{"id": "X"}, {"id": "Y"}], "jobs": [PAINTED, *jobs]} | fields)


def starts_of(rows):
    return {f"{row.job}{row.operation}": row.start for row in rows}


@pytest.mark.parametrize(
    ("shop", "starts"),
    [
        (shop_with(job("B", {"X": 4})), {"A1": 0, "B1": 2, "A2": 7}),
        (shop_with(transport={"X": {"Y": 2}}), {"A1": 0, "A2": 9}),
        (shop_with(machines=[{"id": name, "closed": [[2, 6]]} for name in "XY"]), {"A1": 0, "A2": 7}),
        (shop_with(job("B", {"X": 1}, after=["A"])), {"A1": 0, "A2": 7, "B1": 11}),
        (shop_with(jobs=[PAINTED.model_copy(update={"quantity": 2.0})]), {"A1": 0, "A2": 9}),
    ],
    ids=["holds nothing", "adds to transport", "passes by night", "holds an assembly back", "is for the lot"],
)
def test_a_wait(shop, starts):
    plan = solve(shop, effort=100)
    assert starts_of(plan.operations) == starts
    assert plan.lower_bound <= plan.makespan == robustness(shop, plan, replications=2).makespan.mean
    for strategy in ("reoptimize", "dispatch:spt"):
        assert starts_of(simulate(shop, strategy=strategy, effort=20).operations) == starts


def test_check_names_a_wait_that_was_cut_short():
    plan = solve(shop_with(jobs=[job("A", {"X": 2}, {"Y": 1})]), algorithm="rule:fifo")
    assert check_plan(shop_with(), plan) == ["A/2 starts at 2, before the part from A/1 arrives at 7"]


def test_rework_waits_again_and_a_skipped_step_does_not():
    assert starts_of(simulate(Scenario(shop=shop_with(), rework={"probability": 1})).operations) == {
        "A1": 0,
        "A3": 7,
        "A2": 14,
        "A4": 18,
    }
    three = PAINTED.model_copy(update={"operations": [*PAINTED.operations, *job("A", {"X": 1}).operations]})
    skip = {"type": "operation.skipped", "time": 1, "job": "A", "operation": 2}
    assert simulate(Scenario(shop=shop_with(jobs=[three]), events=[skip])).makespan == 8


def test_a_job_with_a_wait_may_arrive_in_a_plain_shop():
    arrival = {"type": "job.arrived", "time": 1, "jobs": [PAINTED]}
    assert simulate(Scenario(shop=shop_with(jobs=[job("B", {"Y": 1})]), events=[arrival])).makespan == 9


def test_live_the_wait_counts_from_the_real_finish_also_after_a_restart(tmp_path):
    with LiveTwin(shop_with(), tmp_path / "journal.db", effort=20) as twin:
        twin.submit([started(0, "A", 1, "X")])
        assert twin.forecast(replications=2).mean_end == 8
        twin.submit([finished(1, "A", 1)])
    with LiveTwin(shop_with(), tmp_path / "journal.db", effort=20) as twin:
        twin.submit([event(2, "clock.ticked")])
        assert twin.forecast(replications=2).mean_end == 7


@pytest.mark.parametrize("suffix", ["json", "yaml", "csv", "xlsx"])
def test_a_file_keeps_it(suffix, tmp_path):
    write_shop(shop_with(), tmp_path / f"shop.{suffix}")
    assert read_shop(tmp_path / f"shop.{suffix}") == shop_with()


def test_a_table_gives_it_in_any_unit_and_what_cannot_hold_it_refuses(tmp_path):
    table = "time unit,minutes\njob,operation,machine,time,Wait (h)\nA,1,X,2,{}\nA,2,Y,1,\n"
    (tmp_path / "shop.csv").write_text(table.format(1.5))
    assert [it.wait for it in read_shop(tmp_path / "shop.csv").jobs[0].operations] == [90, 0]
    (tmp_path / "shop.csv").write_text(table.format(-1))
    with pytest.raises(InputError, match=r"row 3.*(?i:wait)"):
        read_shop(tmp_path / "shop.csv")
    with pytest.raises(InputError, match="waits"):
        write_shop(shop_with(), tmp_path / "shop.fjs")


def test_a_shop_without_waits_is_dumped_as_stored_studies_hashed_it():
    dumped = '{"name":null,"times":{"X":2},"per_lot":false,"pausable":true,"pinned":null}'
    assert job("A", {"X": 2}).operations[0].model_dump_json() == dumped
