from xml.etree import ElementTree

import pytest

from scenarios import load_scenario, load_shop
from scheduler import solve
from tests.shops import HOSTILE
from twin import simulate
from twin.charts import convergence_chart, front_chart, fuzzy_gantt, gantt, run_gantt, save_chart


def marks(path, kind):
    """What each drawn mark of a kind says of itself."""
    return [
        element.get("aria-label")
        for element in ElementTree.parse(path).iter()
        if element.get("aria-roledescription") == kind
    ]


def test_a_gantt_chart_has_a_bar_for_each_operation(folder):
    shop = load_shop("order1")
    save_chart(gantt(shop, solve(shop, effort=100)), "a.svg")
    assert sum("operation: " in bar for bar in marks("a.svg", "rect mark")) == 44


def test_a_fuzzy_chart_has_two_triangles_for_each_operation(folder):
    shop = load_shop("reman1")
    plan = solve(shop, effort=100)
    save_chart(fuzzy_gantt(shop, plan), "all.svg")
    save_chart(fuzzy_gantt(shop, plan, jobs=["J1"]), "one.svg")
    assert (len(marks("all.svg", "line mark")), len(marks("one.svg", "line mark"))) == (46, 8)


@pytest.mark.parametrize(
    ("objective", "panels"), [("makespan,flow_time", 1), ("makespan,flow_time,max_workload", 3)]
)
def test_a_chart_of_fronts_has_each_point_in_each_panel(folder, objective, panels):
    size = objective.count(",") + 1
    save_chart(
        front_chart({"one": [(1, 5, 2)[:size], (2, 4, 2)[:size]], HOSTILE: [(3, 3, 3)[:size]]}, objective),
        "a.svg",
    )
    points = marks("a.svg", "point")
    assert (len(points), sum(HOSTILE in point for point in points)) == (3 * panels, panels)


def test_an_axis_with_one_value_does_not_round_it(folder):
    save_chart(front_chart({"one": [(33.25, 5)]}, "makespan,flow_time"), "a.svg")
    assert ">33.25</text>" in (folder / "a.svg").read_text()


def test_a_convergence_chart_has_a_line_for_each_run_that_ends_at_its_value(folder):
    plans = {
        name: solve(load_shop("lei1"), algorithm=name, effort=3000) for name in ("hybrid", "rule:ensemble")
    }
    chart = convergence_chart(plans)
    save_chart(chart, "a.svg")
    assert len(marks("a.svg", "line mark")) == 2 * 3  # the criteria that rank a fuzzy value
    assert {row["series"]: row["value"] for row in chart.datasets["rows0"]} == {
        name: plan.value for name, plan in plans.items()
    }


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("SVG", b"<svg")])
def test_charts_are_saved_in_the_format_of_their_extension(folder, suffix, magic):
    save_chart(run_gantt(simulate(load_scenario("reman1")), revision=2), f"a.{suffix}")
    assert (folder / f"a.{suffix}").read_bytes().startswith(magic)
