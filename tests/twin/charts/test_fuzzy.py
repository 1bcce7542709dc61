"""The thesis's charts of fuzzy values."""

import pytest

from scenarios import load_scenario, load_shop
from scheduler import InputError, solve
from twin import simulate
from twin.charts import convergence_chart, fuzzy_replan_gantt


@pytest.mark.parametrize("objective", ["makespan", "max_workload"])
def test_convergence_has_the_three_ranking_criteria(objective):
    plan = solve(load_shop("lei1"), objective=objective, effort=200, threads=1)
    best = plan.objectives[f"fuzzy_{objective}"]
    assert plan.fuzzy_convergence[-1][1:] == best
    last = [rows[-1]["value"] for rows in convergence_chart(plan).datasets.values()]
    assert last == [best.expected, best.most_probable, best.most - best.least]


def test_a_crisp_plan_has_one_panel():
    assert len(convergence_chart(solve(load_shop("kacem1"), effort=50, threads=1)).datasets) == 1


def test_a_rescheduling_shows_the_new_job_only_afterwards():
    run = simulate(load_scenario("reman1"), effort=20, threads=1)
    chart = fuzzy_replan_gantt(run)
    corners = chart.datasets["corners"]
    assert chart.title.text.endswith("which includes the new work")
    assert 9 < chart.datasets["lines"][0]["start"] < 10  # it arrives at 10, and work before that is not drawn
    before, after = ({it["label"] for it in corners if it["lane"] % 2 == stage} for stage in (0, 1))
    assert before < after
    assert {label.partition("/")[0] for label in after - before} == {"J6"}
    with pytest.raises(InputError, match="from 2"):
        fuzzy_replan_gantt(run, 1)
