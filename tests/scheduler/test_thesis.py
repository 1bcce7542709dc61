"""The encodings, by the worked examples of Gao (2015)."""

import numpy as np
import pytest

from scheduler import InputError, Shop, solve
from scheduler.kernels.thesis.assigning import earliest_end
from scheduler.problem.problem import Problem
from scheduler.schedule.backlog import Backlog
from scheduler.thesis import decode_maos, decode_three_value, encode_maos, encode_three_value
from tests.oracles import queue_of
from tests.scheduler.helpers import one_machine, pinned
from tests.shops import TIME_KINDS, job, random_shop, shop_of

MACHINES = ["M1", "M2", "M3", "M4"]


def row(*times):
    return {machine: time for machine, time in zip(MACHINES, times, strict=True) if time}


ROUTES = {
    "a": [
        row(0, (5, 6, 7), 0, (3, 5, 6)),
        row((1, 2, 3), (6, 8, 10), (5, 9, 11), (9, 10, 14)),
        row((1, 3, 4), 0, (4, 6, 8), 0),
    ],
    "b": [
        row(0, (5, 7, 9), (1, 2, 5), (1, 2, 3)),
        row((5, 7, 9), (4, 5, 7), (3, 5, 6), (1, 2, 3)),
        row((7, 8, 11), 0, 0, (1, 3, 4)),
        row((7, 9, 10), 0, (5, 6, 9), 0),
    ],
    "c": [
        row((2, 4, 8), 0, (4, 5, 7), 0),
        row((6, 8, 12), (5, 8, 10), (6, 7, 10), (4, 7, 9)),
        row((8, 9, 12), (3, 4, 5), 0, 0),
    ],
    "d": [
        row(0, (5, 9, 10), 0, (7, 9, 12)),
        row((2, 4, 5), 0, (4, 7, 8), (1, 2, 4)),
        row((3, 5, 6), (1, 3, 4), (1, 2, 5), 0),
    ],
}
TABLE_3_2 = shop_of(job("1", *ROUTES["a"]), job("2", *ROUTES["b"]), job("3", *ROUTES["c"]))  # and table 7-1
TABLE_3_3 = shop_of(
    job("1", *ROUTES["c"]), job("2", *ROUTES["d"]), job("3", *ROUTES["a"]), job("4", *ROUTES["b"][:3])
)


def elements(text):
    return [(digits[0], int(digits[1]), f"M{digits[2]}") for digits in text.split()]


def queues(plan):
    return [" ".join(f"{job}{step}" for job, step in queue_of(plan, machine)) for machine in MACHINES]


def test_figure_3_3_times_job_2():
    plan = decode_three_value(TABLE_3_2, elements("114 213 311 221 323 234 243 122 332 131"))
    assert [(row.fuzzy_start, row.fuzzy_end) for row in plan.operations if row.job == "2"] == [
        ((0, 0, 0), (1, 2, 5)),
        ((2, 4, 8), (7, 11, 17)),
        ((7, 11, 17), (8, 14, 21)),
        ((8, 14, 21), (13, 20, 30)),
    ]


@pytest.mark.kernels
def test_figure_3_6_is_read_from_left_to_right():
    plan = decode_three_value(TABLE_3_3, elements("312 113 414 212 324 123 421 223 331 434 132 231"))
    assert queues(plan) == ["42 33 23", "31 21 13", "11 12 22", "41 32 43"]


@pytest.mark.kernels
def test_section_7_3_repairs_a_sequence_and_minend_chooses_its_machines():
    repaired = decode_three_value(TABLE_3_2, elements("323 214 133 112 224 241 332 234 311 121"))
    sequence = [
        (digits[0], int(digits[1])) for digits in ["31", "21", "11", "12", "22", "23", "32", "24", "33", "13"]
    ]
    problem = Problem(Backlog.of(TABLE_3_2))
    chosen = earliest_end(problem.arrays, np.array(list(map(problem.keys.index, sequence)), np.uint32), True)
    machines = dict(zip(problem.keys, problem.arrays.mode_machine[chosen], strict=True))
    plan = decode_three_value(TABLE_3_2, [(*key, MACHINES[machines[key]]) for key in sequence])
    assert queues(plan) == queues(repaired) == ["31 12 24", "11 33", "32 13", "21 22 23"]


@pytest.mark.kernels
@pytest.mark.parametrize(("length", "start"), [(3, 0), (4, 5)])
def test_maos_takes_the_earliest_gap_that_is_long_enough(length, start):
    shop = shop_of(job("A", {"X": 3}, {"Y": 2}), job("B", {"Y": length}))
    plan = decode_maos(shop, ["X", "Y", "Y"], ["A", "A", "B"])
    assert next(row.start for row in plan.operations if row.job == "B") == start


@pytest.mark.kernels
@pytest.mark.parametrize("kind", TIME_KINDS)
def test_a_plan_survives_three_values_and_maos_only_moves_work_forward(kind):
    for seed in range(8):
        shop = random_shop(seed, kind, jobs=6, steps=4)
        plan = solve(shop, algorithm="rule:random", seed=seed)
        assert set(decode_three_value(shop, encode_three_value(shop, plan)).operations) == set(
            plan.operations
        )
        active = {row.key: row for row in decode_maos(shop, *encode_maos(shop, plan)).operations}
        for row in plan.operations:
            assert active[row.key].machine == row.machine
            if shop.is_fuzzy:
                assert active[row.key].fuzzy_end.expected <= row.fuzzy_end.expected
            else:
                assert active[row.key].end <= row.end


@pytest.mark.parametrize(
    ("machines", "sequence", "message"),
    [
        ("X", "AA", "2 operations, but 1"),
        ("XX", "AA", "A/2 cannot run on X"),
        ("XY", "A", "appears 1"),
        ("XY", "AZ", "unknown job 'Z'"),
    ],
)
def test_a_bad_encoding_is_named(machines, sequence, message):
    with pytest.raises(InputError, match=message):
        decode_maos(shop_of(job("A", {"X": 1}, {"Y": 1})), machines, sequence)


def both_decoders(shop, listed):
    """For jobs of one step, each on the machine that `listed` gives it, and in that order."""
    yield lambda: decode_three_value(shop, [(name, 1, machine) for name, machine in listed.items()])
    yield lambda: decode_maos(shop, [listed[each.id] for each in shop.jobs], list(listed))


def test_an_operation_that_needs_a_worker_is_refused():
    step = {"times": {"X": 2, "Y": 3}, "workers": {"X": {"W": 2}, "Y": {}}}
    machines, jobs = [{"id": "X"}, {"id": "Y"}], [{"id": "A", "operations": [step]}]
    shop = Shop(machines=machines, workers=[{"id": "W"}], jobs=jobs)
    for decode in both_decoders(shop, {"A": "X"}):
        with pytest.raises(InputError, match="A/1 needs a worker on X"):
            decode()
    assert [decode().makespan for decode in both_decoders(shop, {"A": "Y"})] == [3, 3]


def test_a_machine_that_is_never_open_for_long_enough_is_refused():
    short_days = {"id": "X", "shifts": [{"days": "Mon-Fri", "start": "08:00", "end": "10:00"}]}
    jobs = [{"id": "A", "operations": [{"times": {"X": 3, "Y": 4}, "pausable": False}]}]
    shop = Shop(start="2026-03-23T06:00Z", time_unit="hours", machines=[short_days, {"id": "Y"}], jobs=jobs)
    for decode in both_decoders(shop, {"A": "X"}):
        with pytest.raises(InputError, match="A/1 cannot run on X, only on Y"):
            decode()


def test_an_assembly_before_its_part_is_refused_by_three_values_and_repaired_by_maos():
    shop = shop_of(job("A", {"X": 1}), job("B", {"X": 1}, after=["A"]))
    three_values, maos = both_decoders(shop, {"B": "X", "A": "X"})
    with pytest.raises(InputError, match="B/1 must be listed after A/1"):
        three_values()
    assert [row.job for row in maos().operations] == ["A", "B"]


def test_a_missed_pin_is_refused():
    shop = one_machine(job("A", {"M": 4}), pinned("P", 1, 2))
    with pytest.raises(InputError, match="P/1 would miss its pinned start by 2"):
        decode_three_value(shop, [("A", 1, "M"), ("P", 1, "M")])
    assert decode_three_value(shop, [("P", 1, "M"), ("A", 1, "M")]).makespan == 7
