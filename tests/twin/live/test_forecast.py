import pytest

from events import read_history
from scheduler import InputError
from tests.shops import job, shop_of
from tests.twin.live.helpers import (
    event,
    finished,
    started,
    take,
)
from twin import MostProbable, Scenario
from twin.live import WhatIf

ONE_JOB = shop_of(job("A", {"M1": [0, 10, 10]}, {"M2": 5}, due=13), machines=["M1", "M2"])


@pytest.mark.parametrize(
    ("now", "chance", "mean"), [(0, 0.64, 5 + 20 / 3), (5, 0.52, 5 + 70 / 9), (9, 0, 14.509)]
)
def test_a_forecast_knows_how_long_an_operation_has_run(now, chance, mean, open_twin):
    """By hand: the first step's density is x / 50 on [0, 10]. The cut triangle keeps its mean, or nearly."""
    twin = open_twin(ONE_JOB)
    take(twin, started(0, "A", 1, "M1"), event(now, "clock.ticked"))
    (forecast,) = twin.forecast(replications=200_000).jobs
    assert forecast.mean_end == pytest.approx(mean, abs=0.02)
    assert forecast.on_time == pytest.approx(chance, abs=0.04 if now == 5 else 0.005)


def test_a_forecast_takes_the_floors_word_and_waits_for_repairs(open_twin):
    twin = open_twin(Scenario(shop=shop_of(job("A", {"M1": 10}, due=25)), durations=MostProbable()))
    report = event(4, "operation.overran", job="A", operation=1, remaining=9)
    take(twin, started(0, "A", 1, "M1"), report, event(5, "machine.failed", machine="M1", until=20))
    assert [(each.mean_end, each.on_time) for each in twin.forecast().jobs] == [
        (pytest.approx(28, abs=0.1), 0)
    ]


def test_a_what_if_plans_on_a_fork_and_touches_nothing(open_twin):
    twin = open_twin()
    take(twin, started(0, "B", 1, "M2"), finished(2, "B", 1), started(2, "A", 1, "M1"))
    before, as_planned = list(read_history("journal.db")), twin.forecast()

    def ends(**supposed):
        return {each.job: each.mean_end for each in twin.forecast(WhatIf(**supposed)).jobs}

    assert ends(down={"M1": 4}) == {"A": 13, "B": 7}
    assert ends(jobs=[job("C", {"M2": 4}, {"M1": 1})])["C"] <= 9
    assert ends(cancel=["B"]) == {"A": 9}
    assert (list(read_history("journal.db")), twin.forecast()) == (before, as_planned)
    with pytest.raises(InputError, match="unknown machine 'M9'"):
        ends(down={"M9": 1})
