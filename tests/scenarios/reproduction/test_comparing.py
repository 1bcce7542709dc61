from scenarios import load_shop, reproduce
from scenarios.reproduction import rerun
from scenarios.reproduction.comparing import compared
from scenarios.reproduction.ledger import Outcome, Trial
from scenarios.reproduction.printed import ALGORITHMS, OBJECTIVES, printed_rows
from scheduler import with_due_dates
from scheduler.algorithms import algorithm_from
from scheduler.objectives.goal import Goal

TRIAL = Trial(
    shop="x", digest="", algorithm="", objective="", seed=0, seconds=None, with_insertions=False, release=""
)


def outcome(*points):
    return Outcome(trial=TRIAL, seconds=1, points=points, stages={})


def printed(table, instance, statistic):
    return [row for row in printed_rows([table]) if (row.instance, row.statistic) == (instance, statistic)]


def test_every_printed_row_stands_for_something_that_runs():
    rows = printed_rows([])
    assert len(rows) == 693
    assert {row.algorithm for row in rows} - ALGORITHMS.keys() == {"HGTS"}
    assert all(map(algorithm_from, ALGORITHMS.values()))
    assert all(Goal.of(OBJECTIVES[row.objective]) for row in rows)


def test_statistics_by_hand():
    runs, hybrid = [outcome((20, 30, 40)), outcome((10, 31, 44))], outcome((17, 29, 40))
    best, average = (
        compared(printed("7-3", "lei1", name)[0], None, runs, hybrid, []) for name in ("best", "average")
    )
    assert (best.ours, best.excess_percent, best.reached, best.hybrid_reached) == (
        (10, 31, 44),
        1.75,
        True,
        False,
    )
    assert average.ours == (15, 30.5, 42)


def test_a_point_is_covered_under_the_thesis_rounding_or_shown_to_be_impossible():
    shop, runs = with_due_dates(load_shop("kacem2")), [outcome((14, 13.25), (24, 3.9))]
    rows = [compared(row, shop, runs, outcome((25, 1)), []) for row in printed("4-2", "kacem2", "front")]
    assert [(row.reached, row.hybrid_reached) for row in rows[::3]] == [(False, False), (True, False)]
    assert [row.note for row in rows[::3]] == ["impossible: E/T is at least 13.00 there", ""]


def test_later_stages_are_marked_as_generated_and_only_their_order_is_judged(monkeypatch):
    monkeypatch.setattr(rerun, "printed_rows", lambda tables: printed("5-2", "reman1", "best"))
    later = [row for row in reproduce("5-2", quick=True) if row.stage]
    assert {(row.note, row.excess_percent) for row in later} == {("generated jobs", None)}
    judged = [
        (row.statistic, row.printed, row.ours[:4], row.reached) for row in later if row.reached is not None
    ]
    assert judged == [("order", "II < I = III", "II <", True)] * 2
