from pytest import approx

from scheduler.objectives.figures import job_objectives
from tests.metrics import metrics_of
from tests.shops import job, shop_of
from twin import Scenario, simulate
from twin.analysis.metrics import MAIN_METRICS, METRICS


def test_metrics_by_hand():
    shop = shop_of(job("A", {"X": 4}, {"X": 2, "Y": 3}, due=6))
    arrival = {"type": "job.arrived", "time": 2, "jobs": [job("B", {"X": 4}, due=9)]}
    run = simulate(Scenario(shop=shop, events=[arrival]))  # A/2 moves to Y, and still starts at 4
    metrics = metrics_of(run) | {"planning_seconds": 0}
    assert metrics["earliness_tardiness"] == 1
    assert {name: metrics[name] for name in MAIN_METRICS} == {
        **{"makespan": 8, "weighted_tardiness": 1, "on_time": 0.5, "flow_time": 6.5, "utilisation": 11 / 16},
        **{"wip": 13 / 8, "reschedules": 1, "planning_seconds": 0},
        **{"operations_moved": 1, "starts_shifted": 0, "start_shift": 0},
    }
    late = metrics_of(run, warm_up=2)
    assert (late["flow_time"], late["on_time"], late["wip"], late["utilisation"]) == approx(
        (6, 1, 11 / 6, 9 / 12)
    )
    assert metrics_of(run, warm_up=3)["reschedules"] == 0


def test_every_objective_on_jobs_is_a_metric():
    late = job("A", {"X": 4}, due=1, weight=2)
    objectives = job_objectives([late], {"A": 4})
    assert objectives.items() <= metrics_of(simulate(shop_of(late))).items()
    assert {"flow_time", "earliness_tardiness"} <= objectives.keys() <= set(METRICS)
