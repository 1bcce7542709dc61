"""Workers' lanes, as they are drawn."""

import pytest
import vl_convert

from scheduler import solve
from tests.twin.charts.crew import ABSENCE, CREW, SETTER
from twin import Scenario, simulate
from twin.charts import fuzzy_gantt, gantt, run_gantt
from twin.charts.saving import spec_of

LANES = ["M1", "Workers", "M1", SETTER]


@pytest.fixture(scope="module")
def plan():
    return solve(CREW, algorithm="rule:edd")


def drawn(chart, names):
    """Each box, as its lane, start, end, fill and tooltip."""
    found, end = [], spec_of(chart)["layer"][0]["encoding"]["x"]["scale"]["domain"][1]

    def look_in(mark):
        for item in mark.get("items", ()):
            if mark.get("marktype") == "rect" and mark["role"] == "mark":
                lane = int((item["y"] + item["height"] / 2) / chart.height * len(names))
                span = (round(x / chart.width * end, 3) for x in (item["x"], item["x"] + item["width"]))
                found.append((lane, *span, item.get("fill"), item.get("description", "")))
            look_in(item)

    look_in(vl_convert.vegalite_to_scenegraph(spec_of(chart))["scenegraph"])
    return found


def places(boxes, text):
    return sorted(box[:3] for box in boxes if text in box[4])


def test_a_plan_has_work_setups_and_time_off_duty_in_the_workers_lanes(plan):
    boxes = drawn(gantt(CREW, plan), LANES)
    assert places(boxes, "A/1; machine: M1; worker: M1; setter: none; tools: Jig") == [(0, 0, 4), (2, 0, 4)]
    assert places(boxes, f"worker: M1; setter: {SETTER}; tools: none") == [(0, 7, 10), (2, 7, 10)]
    assert places(boxes, "setup for: B/1") == [(0, 5, 7), (3, 5, 7)]
    assert len({box[3] for box in boxes if "operation: A/1" in box[4]}) == 1
    assert sorted(box[1:3] for box in boxes if box[0] == 3) == [(0, 5), (5, 7)]


def test_a_setup_is_drawn_once_where_its_row_says(plan):
    first, second = plan.operations
    later = {"start": 8, "end": 11, "setup": second.setup.model_copy(update={"start": 6, "end": 8})}
    chart = gantt(CREW, plan.model_copy(update={"operations": (first, second.model_copy(update=later))}))
    assert places(drawn(chart, LANES), "setup for") == [(0, 6, 8), (3, 6, 8)]
    assert chart.datasets["setups"] == []


def test_a_run_has_absences_and_the_plan_in_the_workers_lanes():
    chart = run_gantt(simulate(Scenario(shop=CREW, events=[ABSENCE]), algorithm="rule:edd"))
    boxes = drawn(chart, ["events", *LANES])
    assert chart.datasets["down"] == [{"lane": 3, "start": 1, "end": 3}]
    assert places(boxes, "operation: A/1;") == [(1, 0, 6), (3, 0, 6)]
    assert places(boxes, "A/1, as planned; machine: M1; worker: M1") == [(1, 0, 4), (3, 0, 4)]
    assert places(boxes, "setup for: B/1;") == [(1, 6, 8), (4, 6, 8)]
    assert places(boxes, "setup for: B/1, as planned") == [(1, 5, 7), (4, 5, 7)]


def test_a_fuzzy_chart_repeats_the_triangles_on_the_workers_line(plan):
    corners = fuzzy_gantt(CREW, plan, jobs=["B"]).datasets["corners"]
    assert [(it["lane"], it["moment"]) for it in corners[1::3]] == [(0, 7), (0, 10), (2, 7), (2, 10)]
