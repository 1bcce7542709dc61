import re
from pathlib import Path

import pytest

from scenarios import load_shop, reproduce
from scenarios.reproduction import rerun
from scenarios.reproduction.comparing import compared
from scenarios.reproduction.ledger import Outcome, Trial
from scenarios.reproduction.printed import ALGORITHMS, OBJECTIVES, printed_rows
from scenarios.reproduction.ranking import with_rankings
from scheduler import with_due_dates
from scheduler.algorithms import algorithm_from
from scheduler.objectives.goal import Goal

TRIAL = Trial(
    shop="x", digest="", algorithm="", objective="", seed=0, seconds=None, with_insertions=False, release=""
)


def outcome(*points, stages=(), **more):
    return Outcome(trial=TRIAL, seconds=1, points=points, stages=dict(stages), **more)


def printed(table, instance, statistic):
    return [row for row in printed_rows([table]) if (row.instance, row.statistic) == (instance, statistic)]


def test_every_printed_row_stands_for_something_that_runs():
    rows = printed_rows([])
    assert len(rows) == 1855
    assert {row.algorithm for row in rows} - ALGORITHMS.keys() == {"HGTS", "MOGA"}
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


def test_the_docs_list_every_table_once():
    text = (Path(__file__).parents[3] / "docs" / "thesis.md").read_text().partition("### Every table")[2]
    listed = [name for cell in re.findall(r"(?m)^\| (\d[^|]*) \|", text) for name in cell.split(", ")]
    counts = {3: 3, 4: 7, 5: 6, 6: 8, 7: 6, 8: 9, 9: 18}
    tables = [f"{chapter}-{number + 1}" for chapter, count in counts.items() for number in range(count)]
    assert sorted(listed) == sorted([*tables, "6.6.4", "6.6.5"])
    assert {row.table for row in printed_rows([])} <= set(listed)


@pytest.mark.parametrize("instance", ["mk05", "mk07"])
def test_the_printed_fronts_give_the_printed_diversification(instance):
    """The scan lost one of mk07's points, so any other that nothing dominates stands in for it."""
    own = [row.value for row in printed("4-5", instance, "front") if row.algorithm == "PGDHS"]
    runs, shop = [outcome(*own, *[(160, 15)] * (instance == "mk07"))], load_shop("kacem1")
    for table, statistic in [("4-6", "count"), ("4-6", "quality_percent"), ("4-7", "diversification")]:
        row = compared(printed(table, instance, statistic)[0], shop, runs, runs[0], [])
        assert row.ours == pytest.approx(row.printed, abs=0.005)


def test_fronts_are_measured_over_all_runs_under_the_thesis_rounding():
    shop = with_due_dates(load_shop("kacem2"))
    runs = [outcome((14, 13.25), (15, 13.0)), outcome((24, 3.9))]
    count, quality = (compared(row, shop, runs, runs[1], []) for row in printed_rows(["4-3"])[2:4])
    assert (count.ours, count.hybrid, quality.ours) == ((2,), (1,), (25,))
    assert quality.note == "printed points that are impossible: 3"


def test_a_rule_is_not_judged_by_its_best():
    row = compared(printed("8-1", "lei3", "best")[0], None, [outcome((80, 114, 144))], outcome((1, 1, 1)), [])
    assert (row.excess_percent, row.reached) == (100, None)


@pytest.mark.parametrize(("of_rules", "winner"), [(31, "TFABC"), (30, "TFABC"), (29, "MinEnd")])
def test_the_winner_of_a_stage_has_the_least_average(of_rules, winner):
    def runs(row):
        values = (20, 40) if row.algorithm == "TFABC" else (of_rules,)
        return [outcome(stages={"II": ((each,) * 3,)}) for each in values]

    rows = [row for row in printed_rows(["9-2"]) if row.stage == 1]
    hybrid = outcome(stages={"II": ((29.5,) * 3,)})
    *_, last = with_rankings([compared(row, None, runs(row), hybrid, []) for row in rows])
    assert (last.statistic, last.printed, last.ours) == ("winner", "TFABC", winner)
    assert last.reached == last.hybrid_reached == (winner == "TFABC")


def test_a_later_stage_has_its_own_seconds():
    runs = [outcome(stages={"II": (1, 1)}, stage_seconds=(9, each)) for each in (2, 4)] + [outcome()]
    row = compared(printed("9-18", "reman1", "cpu")[2], None, runs, runs[0], [])
    assert (row.printed, row.ours) == ((0.4,), (3,))


def test_later_stages_are_marked_as_generated_and_only_their_order_is_judged(monkeypatch):
    monkeypatch.setattr(rerun, "printed_rows", lambda tables: printed("5-2", "reman1", "best"))
    later = [row for row in reproduce("5-2", quick=True) if row.stage]
    assert {(row.note, row.excess_percent) for row in later} == {("generated jobs", None)}
    judged = [
        (row.statistic, row.printed, row.ours[:4], row.reached) for row in later if row.reached is not None
    ]
    assert judged == [("order", "II < I = III", "II <", True)] * 2
