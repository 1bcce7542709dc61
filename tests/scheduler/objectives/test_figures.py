import math

from scheduler import (
    Fuzzy,
    solve,
)
from scheduler.objectives.figures import job_objectives
from tests.shops import job, shop_of


def test_objectives_by_hand():
    shop = shop_of(
        job("A", {"X": 2}, {"Y": (3, 4, 7)}, due=4, weight=3), job("B", {"X": 1}, release=2, due=6)
    )
    assert solve(shop, effort=100).objectives == {
        "makespan": 6,
        "max_workload": 4,
        "total_workload": 7,
        "flow_time": 3.5,
        "earliness_tardiness": 2.5,
        "weighted_tardiness": 6,
        "tardy_jobs": 1,
        "max_tardiness": 2,
        "fuzzy_tardy_jobs": Fuzzy(1, 1, 1),
        "fuzzy_max_tardiness": Fuzzy(1, 2, 5),
        "fuzzy_makespan": Fuzzy(5, 6, 9),
        "fuzzy_max_workload": Fuzzy(3, 4, 7),
        "fuzzy_total_workload": Fuzzy(6, 7, 10),
        "fuzzy_flow_time": Fuzzy(3, 3.5, 5),
        "fuzzy_earliness_tardiness": Fuzzy(2, 2.5, 4),
        "fuzzy_weighted_tardiness": Fuzzy(3, 6, 15),
    }


def test_table_6_6_shows_that_the_thesis_rounds_its_mean_down():
    dues = [51, 66, 43, 40, 37, 40, 40, 45, 30, 40, 43, 43, 40, 43, 21, 21, 21, 40, 43, 39]
    ends = [75, 90, 49, 41, 49, 56, 70, 79, 25, 40, 43, 63, 57, 33, 26, 22, 32, 67, 63, 73]
    jobs = [job(str(number), {"X": 1}, due=due) for number, due in enumerate(dues)]
    mean = job_objectives(jobs, {str(number): end for number, end in enumerate(ends)})["earliness_tardiness"]
    assert (mean, math.floor(mean)) == (14.85, 14)


def test_fuzzy_objectives_by_hand():
    shop = shop_of(job("A", {"X": (1, 2, 7)}, due=2, weight=2), job("B", {"Y": (2, 3, 4)}, due=5, release=1))
    figures = solve(shop, effort=10).objectives
    assert figures["fuzzy_total_workload"] == (3, 5, 11)
    assert figures["fuzzy_flow_time"] == (1.5, 2.5, 5.5)
    assert figures["fuzzy_weighted_tardiness"] == (-2, 0, 10)  # A alone is late, by (-1, 0, 5)
    assert figures["fuzzy_earliness_tardiness"] == (-0.5, 0.5, 3.5)  # and B is early by (0, 1, 2)
