import numpy as np
import pytest

from events import OperationStarted, PlanRevised
from scenarios import compare
from scheduler import Estimate, Job, Operation, Plan, Tool, measures, solve
from tests.shops import job, shop_of
from twin import Arrivals, simulate

ROW = {"job": "A", "machine": "X", "start": 0, "end": 1}


@pytest.mark.parametrize(
    "make",
    [
        lambda n: Job(id=n(7), due=n(9), weight=n(2), after=[n(1)], operations=[{"times": {n(1): n(4)}}]),
        lambda n: Operation(times={"X": n([1, 2, 3])}, per_lot=n(1) > 0),
        lambda n: Tool(id="T", count=n(2)),
        lambda n: Arrivals(rate=n(1), count=n(3)),
        lambda n: OperationStarted(time=n(1), job="A", operation=n(2), machine="X"),
        lambda n: PlanRevised(
            time=n(1), revision=n(1), cause="start", operations=[ROW | {"operation": n(1)}]
        ),
        lambda n: Plan(seed=n(1), operations=[ROW | {"operation": n(1), "end": n(2)}]),
        lambda n: job("A", {"X": 1}).model_copy(update={"due": n(3)}),
    ],
)
def test_models_take_numpys_numbers_as_pythons(make):
    assert repr(make(np.int32)) == repr(make(lambda value: value))


def test_a_truth_value_or_a_fraction_is_still_no_count():
    for count in (np.True_, np.float32(1.5)):
        with pytest.raises(ValueError, match="valid integer"):
            Tool(id="T", count=count)


def test_an_array_serves_as_a_sample_and_as_a_fuzzy_result():
    assert Estimate.of(np.array([1, 3, 5])) == Estimate(3, 2, 3)
    assert Estimate.of(np.zeros(1)) == Estimate(0, 0, 1)
    assert measures.improvement(np.array([1, 2, 7]), 2) == 50


def test_arguments_take_numpys_numbers_as_pythons():
    shop = shop_of(job("A", {"X": [1, 2, 4]}, {"Y": 3}), job("B", {"Y": 2}, {"X": 2}))

    def results(n):
        plan = solve(shop, effort=n(100), seed=n(1), threads=n(1))
        run = simulate(shop, effort=n(100), seed=n(1), replication=n(2))
        study = compare(shop, "append", efforts=n([5, 9]), replications=n(1), workers=n(1), warm_up=n(1))
        return repr([plan.convergence, run.settings, run.events, study.names, study.records()[0]["inputs"]])

    assert results(np.int8) == results(lambda value: value)
