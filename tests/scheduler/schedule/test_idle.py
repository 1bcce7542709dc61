from itertools import product

import numpy as np
import pytest
from pytest import approx

from scheduler import (
    DisjunctiveGraph,
    check_plan,
    solve,
    solve_front,
)
from scheduler.objectives.definitions import OBJECTIVES
from tests.oracles import objectives_at, undominated
from tests.shops import BOTH, MIXED, TIME_KINDS, job, random_shop, shop_of


class TestIdleTime:
    def test_a_job_waits_for_its_due_date_only_if_asked(self):
        shop = shop_of(job("A", {"X": 2}, {"X": 1}, due=10))
        assert solve(shop, objective="earliness_tardiness", effort=100).value == 7
        plan = solve(shop, objective="earliness_tardiness", idle=True, effort=100)
        assert [(row.start, row.end) for row in plan.operations] == [(0, 2), (9, 10)]
        assert DisjunctiveGraph.of(shop, plan).makespan == 10

    def test_a_job_is_made_late_if_two_others_gain(self):
        shop = shop_of(*(job(name, {"X": 2}, due=20) for name in "ABC"))
        plan = solve(shop, objective="earliness_tardiness", idle=True, effort=100)
        assert [row.end for row in plan.operations] == [18, 20, 22]

    @pytest.mark.kernels
    @pytest.mark.parametrize(
        "weights", [{"earliness_tardiness": 1}, MIXED, {"earliness_tardiness": 3, "flow_time": 1}], ids=str
    )
    def test_no_other_timing_of_the_same_order_is_better(self, weights):
        factors = [weights.get(name, 0) for name in OBJECTIVES]
        for seed in range(4):
            shop = random_shop(seed, steps=2)
            plan = solve(shop, objective=weights, idle=True, effort=2000)
            assert check_plan(shop, plan) == []
            assert plan.value == approx(
                min(np.dot(factors, each) for each in self.timings(shop, plan)), abs=1e-6
            )

    @staticmethod
    def timings(shop, plan):
        for holds in product(range(0, 31), repeat=len(shop.jobs)):
            ready, load = {job.id: job.release for job in shop.jobs}, dict.fromkeys(shop.machine_ids, 0)
            free, hold = (
                dict(load),
                {(job.id, len(job.operations)): at for job, at in zip(shop.jobs, holds, strict=True)},
            )
            for row in plan.operations:
                load[row.machine] += row.end - row.start
                end = max(ready[row.job], free[row.machine], hold.get(row.key, 0)) + row.end - row.start
                ready[row.job] = free[row.machine] = end
            yield objectives_at(shop.jobs, ready, load.values())

    @pytest.mark.kernels
    @pytest.mark.parametrize("algorithm", ["hybrid", "dhs"])
    def test_fronts_with_idle_time_are_valid_and_undominated(self, algorithm):
        early = shop_of(job("A", {"X": 3}, due=10), job("B", {"Y": 10}, due=10))
        assert solve_front(early, BOTH, algorithm=algorithm, idle=True, effort=200).points == [(10, 0)]
        for seed, kind in enumerate(TIME_KINDS):
            shop = random_shop(seed, kind, jobs=5)
            front = solve_front(shop, f"{BOTH},flow_time", algorithm=algorithm, idle=True, effort=2000)
            assert front.points == undominated(front.points)
            assert not any(check_plan(shop, plan) for plan in front.front)
