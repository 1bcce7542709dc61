import json
from pathlib import Path

import pytest

from scheduler import InputError, write_shop
from tests.constrained import constrained_scenario
from tests.shops import job, random_scenario, shop_of
from twin import Arrivals, Scenario, promise, simulate
from twin.analysis.job_ends import ends_in
from twin.state.history import History

EDD = {"strategy": "dispatch:edd", "workers": 1}


def test_one_uncertain_operation_is_promised_at_its_quantile():
    shop = shop_of(job("A", {"M1": [0, 10, 10]}, due=5))  # it ends by t with the chance (t / 10)²
    (found,) = promise(shop, confidence=0.81, replications=1500, **EDD).jobs
    assert (found.promise, found.on_time) == (pytest.approx(9, abs=0.15), pytest.approx(0.25, abs=0.04))


def test_arrivals_that_go_first_put_a_date_off_and_it_holds_in_other_futures():
    shop = shop_of(job("A", *[{"M1": 2}] * 5, due=1000))
    scenario = Scenario(
        shop=shop, arrivals=Arrivals(rate=0.2, until=10**6, jobs=[job("Rush", {"M1": [1, 2, 3]}, due=1)])
    )
    date = promise(scenario, confidence=0.8, replications=300, **EDD).jobs[0].promise
    others = [ends_in(scenario, shop.jobs, {"strategy": "dispatch:edd", "seed": 1}, n)[0] for n in range(300)]
    assert date > 15
    assert sum(end <= date for end in others) / 300 == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("seed", range(24))
def test_the_ends_are_those_of_the_whole_run_with_its_rework_skips_and_cancellations(seed):
    scenario = constrained_scenario(seed, inspects=True) if seed % 2 else random_scenario(seed)
    settings, jobs = {"strategy": "dispatch:fifo", "seed": seed}, scenario.shop.jobs
    completion = History.of(scenario.shop, simulate(scenario, **settings, replication=3).events).completion
    ends = dict(zip((it.id for it in jobs), ends_in(scenario, jobs, settings, 3), strict=True))
    assert {name: end for name, end in ends.items() if end >= 0} == {
        it.id: completion[it.id] for it in jobs if it.id in completion
    }


def test_a_quote_gets_its_date_and_names_the_orders_that_it_makes_late(shoptwin):
    write_shop(
        shop_of(job("A", {"M1": 4}, due=6), job("B", {"M1": 4}, due=50), job("C", {"M2": 1})), "shop.json"
    )
    Path("order.yaml").write_text("{id: New, due: 5, operations: [{times: {M1: 3}}]}")
    line = "promise shop.json --strategy dispatch:edd --quote order.yaml --confidence 0.9 --replications 9"
    found = json.loads(shoptwin(f"{line} --workers 2 --json").out)
    rows = [(it["job"], it["promise"], it["on_time"]) for it in found["jobs"]]
    assert rows == [("A", 7, 0), ("B", 11, 1), ("C", 1, None), ("New", 3, 1)]
    assert (found["confidence"], found["made_late"]) == (0.9, ["A"])
    printed = shoptwin(f"{line} --workers 1").out
    assert ("New (quoted)" in printed, "put these at risk" in printed, "later orders" in printed) == (
        True,
    ) * 3


def test_a_shop_without_orders_is_told_to_quote(shoptwin):
    line = "promise dynamic-shop --strategy dispatch:spt --replications 1 --confidence 0.5 --workers 1"
    assert "add --quote" in shoptwin(line).out


def test_a_quote_that_cannot_be_made_and_too_few_futures_are_told():
    shop = shop_of(job("A", {"M1": 4}))
    for order, cause in (
        (job("A", {"M1": 1}), "duplicate job id 'A'"),
        (job("B", {"M9": 1}), "unknown machine"),
    ):
        with pytest.raises(InputError, match=f"quote: .*{cause}"):
            promise(shop, quote=[order], **EDD)
    with pytest.warns(UserWarning, match="0.95 needs 19 replications"):
        promise(shop, replications=18, **EDD)
