import pytest

from scenarios import load_shop
from scheduler import (
    InputError,
    solve,
)


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("makespan,flowtime", "did you mean 'flow_time'"),
        ("makespan,", "unknown name ''"),
        ("makespan=1,flow_time", "give each name a weight"),
        ("makespan=1,makespan=2", "twice"),
        ("makespan=-1", "weight of makespan must be a number"),
        ("makespan=nan", "weight of makespan must be a number"),
        ({"makespan": 0}, "at least one weight"),
        ("makespan,flow_time", "call solve_front"),
        ("weighted_tardiness", "needs due dates"),
        (["makespan"], "must be text"),
    ],
)
def test_a_bad_objective_is_named(objective, message):
    with pytest.raises(InputError, match=message):
        solve(load_shop("kacem1"), objective=objective)
