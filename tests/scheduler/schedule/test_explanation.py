import random
from itertools import pairwise

import pytest
from pytest import approx

from scheduler import DisjunctiveGraph, InputError, Job, Plan, Shop, check_plan, explain
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan
from tests.constrained import shop_with_everything
from tests.oracles import triple
from tests.scheduler.schedule.helpers import ROWS, SHOP, plan_of
from tests.shops import job, shop_of

TINY = 2e-6


def told(shop, rows, name="A", **fields):
    """Each part as its kind, its end and the jobs that it names."""
    parts = explain(shop, plan_of(rows, **fields), name).parts
    return [(part.kind, part.end, *part.behind, *part.awaited) for part in parts]


def shop_with(*jobs, transport=None, **of_x):
    return Shop(machines=[{"id": "X", **of_x}, {"id": "Y"}], transport=transport or {}, jobs=jobs)


def test_a_queue_names_the_jobs_that_had_the_machine():
    shop = shop_with(job("A", {"X": 2}, release=1, due=4), *(job(name, {"X": 1}) for name in "BCD"))
    rows = {"B1": ("X", 0, 1), "D1": ("X", 1, 2), "C1": ("X", 2, 3), "A1": ("X", 3, 5)}
    assert told(shop, rows) == [("queue", 3, "D", "C"), ("work", 5)]
    explanation = explain(shop, plan_of(rows), "A")
    assert (explanation.late_by, explanation.totals) == (1, {"queue": 2, "work": 2})
    assert explain(shop, plan_of(rows), "B").late_by is None


def test_a_machine_that_is_kept_for_another_job_is_a_queue():
    shop = shop_with(job("A", {"X": 1}, due=9), job("B", {"X": 1}, release=4), closed=[[2, 3]])
    rows = {"B1": ("X", 4, 5), "A1": ("X", 5, 6)}
    assert told(shop, rows) == [("queue", 2, "B"), ("closed", 3), ("queue", 5, "B"), ("work", 6)]
    assert explain(shop, plan_of(rows), "A").late_by == 0


def test_closed_time_is_set_apart_from_a_setup_and_from_work():
    setups = {"set_up_for": "b", "setups": {"b": {"a": 3}}}
    shop = shop_with(job("A", {"X": 2}, quantity=2, family="a"), closed=[[1, 2], [6, 10]], **setups)
    expected = [("setup", 1), ("closed", 2), ("setup", 4), ("work", 6), ("closed", 10), ("work", 12)]
    assert told(shop, {"A1": ("X", 4, 12)}) == expected


def test_work_that_may_not_pause_waits_for_an_opening_that_is_long_enough():
    whole = Job(id="A", operations=[{"times": {"X": 3}, "pausable": False}])
    assert told(shop_with(whole, closed=[[2, 5]]), {"A1": ("X", 5, 8)}) == [("closed", 5), ("work", 8)]


def test_a_wait_and_transport_hide_the_setup_that_runs_beside_them():
    cooled = Job(id="A", family="a", operations=[{"times": {"Y": 1}, "wait": 2}, {"times": {"X": 1}}])
    shop = shop_with(cooled, transport={"Y": {"X": 3}}, set_up_for="b", setups={"b": {"a": 7}})
    expected = [("work", 1), ("wait", 3), ("transport", 6), ("setup", 7), ("work", 8)]
    assert told(shop, {"A1": ("Y", 0, 1), "A2": ("X", 7, 8)}) == expected


def test_an_assembly_names_the_jobs_that_it_still_awaits():
    pieces = job("B", {"X": 4}), job("C", {"Y": 2}), job("D", {"Y": 1})
    shop = shop_with(job("A", {"X": 1}, after=["B", "C", "D"], release=1), *pieces, transport={"Y": {"X": 3}})
    rows = {"B1": ("X", 0, 4), "D1": ("Y", 0, 1), "C1": ("Y", 1, 3), "A1": ("X", 6, 7)}
    assert told(shop, rows) == [("assembly", 4, "C", "B"), ("transport", 6), ("work", 7)]


def test_a_pin_is_the_cause_whatever_the_machine_does_meanwhile():
    pinned = Job(id="A", operations=[{"times": {"X": 1}, "pinned": {"machine": "X", "start": 5}}])
    shop = shop_with(pinned, job("B", {"X": 3}))
    assert told(shop, {"B1": ("X", 0, 3), "A1": ("X", 5, 6)}) == [("pin", 5), ("work", 6)]


@pytest.mark.parametrize("fields", [{"idle": True}, {"objectives": {"makespan": 7}}])
def test_time_that_nothing_forces_is_idle_in_an_idle_plan_or_an_edited_one(fields):
    assert told(SHOP, ROWS | {"A2": ("Y", 5, 9)}, **fields) == [("work", 3), ("idle", 5), ("work", 9)]


def test_another_tools_rounding_makes_no_parts():
    rows = ROWS | {"A1": ("X", 1e-7, 3 + 1e-7), "A2": ("Y", 3 + 5e-7, 7)}
    assert told(SHOP, rows) == [("work", 3 + 1e-7), ("work", 7)]


def test_work_of_no_length_has_no_part_unless_it_is_all_there_is():
    shop = shop_of(job("A", {"X": 0}, release=1), job("B", {"X": 2}))
    assert told(shop, {"B1": ("X", 0, 2), "A1": ("X", 2, 2)}) == [("queue", 2, "B")]
    assert told(shop, {"A1": ("X", 1, 1), "B1": ("X", 1, 3)}) == [("work", 1)]
    assert told(shop, {"A1": ("X", 1, 1), "B1": ("X", 1, 3)}, "B") == [("queue", 1, "A"), ("work", 3)]


def test_an_unknown_job_and_an_invalid_plan_are_refused():
    with pytest.raises(InputError, match="unknown job 'a'; did you mean 'A'"):
        explain(SHOP, plan_of(ROWS), "a")
    with pytest.raises(InputError, match="not valid: A/1 and B/2 overlap on X"):
        explain(SHOP, plan_of(ROWS | {"B2": ("X", 2, 4)}), "A")


def random_plan(shop, seed):
    """In every other one, some operations are put off for no reason. Pinned starts come last, to be kept."""
    draw, backlog, order = random.Random(seed), Backlog.of(shop), {}
    while waiting := [key for key in backlog.operation_keys() if key not in order]:
        ready = [key for key in waiting if all(it in order for it in backlog.predecessors[key])]
        key = min(ready, key=lambda key: (backlog.operation(key).pinned_start is not None, draw.random()))
        order[key] = draw.choice(list(backlog.choices(key)))
    holds = {key: draw.randint(0, 90) for key in order if seed % 2 and draw.random() < 0.3}
    return Plan(operations=TimedPlan(backlog, order, holds).rows())


def assert_is_true(part, name, shop, plan):
    """By the shop's own fields and the plan's rows, without the graph."""
    jobs, rows = {each.id: each for each in shop.jobs}, {row.key: row for row in plan.operations}
    own, row = jobs[name], rows[name, part.operation]
    operation, machine = own.operations[row.operation - 1], shop.machines[shop.machine_ids.index(row.machine)]
    open_between = shop.layout.calendar(row.machine).open_between
    last_rows = [rows[other, len(jobs[other].operations)] for other in own.after]
    sources = [rows[name, row.operation - 1]] if row.operation > 1 else last_rows
    done = max((it.end for it in sources), default=0)
    cooled = {it: it.end + jobs[it.job].operations[it.operation - 1].wait for it in sources}
    ways = (end + shop.transport[it.machine].get(row.machine, 0) for it, end in cooled.items())
    arrived = max(ways if shop.transport else cooled.values(), default=0)
    sequence = [it for it in plan.operations if it.machine == row.machine]
    ahead = sequence[: sequence.index(row)]
    free, family = (ahead[-1].end, jobs[ahead[-1].job].family) if ahead else (0, machine.set_up_for)
    setup = machine.setups.get(family, {}).get(own.family, 0)

    def lies_in(start, end):
        return start - TINY <= part.start and part.end <= end + TINY

    assert part.machine == (None if part.kind in ("wait", "assembly") else row.machine)
    if part.kind in ("work", "queue", "setup", "idle"):
        assert open_between(part.start, part.end) == approx(part.length, abs=TINY)
    if part.kind == "queue":
        working = [it.job for it in ahead if it.end > part.start + TINY and it.start < part.end - TINY]
        following = next(it.job for it in ahead if it.end > part.start)
        assert list(part.behind) == list(dict.fromkeys(working or [following]))
    if part.kind == "assembly":
        assert set(part.awaited) == {it.job for it in last_rows if it.end > part.start}
    is_shut = open_between(part.start, part.end) < TINY
    needs = triple(own.time_on(row.operation, row.machine))[1]
    is_too_brief = not operation.pausable and open_between(part.start, part.start + needs) < needs
    assert {
        "work": lies_in(row.start, row.end),
        "assembly": row.operation == 1 and lies_in(own.release, done),
        "wait": lies_in(done, max(cooled.values(), default=0)),
        "transport": lies_in(max(cooled.values(), default=0), arrived),
        "pin": lies_in(arrived, operation.pinned_start or 0),
        "queue": lies_in(arrived, free),
        "setup": lies_in(max(arrived, free), row.start) and open_between(free, part.end) <= setup + TINY,
        "closed": lies_in(arrived, row.end) and (is_shut or is_too_brief),
        "idle": lies_in(max(arrived, free), row.start) and open_between(free, part.start) >= setup - TINY,
    }[part.kind], part


def test_the_parts_tile_each_jobs_time_and_each_is_true_of_its_span():
    seen = set()
    for seed in range(24):
        shop = shop_with_everything(seed)
        plan = random_plan(shop, seed // 6 + seed)
        assert check_plan(shop, plan) == []
        is_tight = DisjunctiveGraph.of(shop, plan).rows() == list(plan.operations)
        for each in shop.jobs:
            explanation = explain(shop, plan, each.id)
            parts, rows = explanation.parts, [row for row in plan.operations if row.job == each.id]
            end = max(row.end for row in rows)
            assert (parts[0].start, parts[-1].end) == (each.release, end)
            assert all(one.end == other.start and one.length > 0 for one, other in pairwise(parts))
            assert explanation.late_by == approx(max(end - each.due, 0))
            work = sum(triple(each.time_on(row.operation, row.machine))[1] for row in rows)
            assert explanation.totals.get("work", 0) == approx(work, abs=TINY)
            assert not (is_tight and "idle" in explanation.totals)
            for part in parts:
                assert_is_true(part, each.id, shop, plan)
            seen |= explanation.totals.keys()
    assert seen == {"work", "queue", "setup", "closed", "transport", "wait", "assembly", "pin", "idle"}
