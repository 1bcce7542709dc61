import copy
import json
import operator
import pickle

import pytest

from scheduler import Operation, Shop, solve
from tests.shops import job

SHOP = Shop(
    machines=[{"id": "X", "setups": {"a": {"b": 1}}}, {"id": "Y"}],
    transport={"X": {"Y": 2}},
    jobs=[job("A", {"X": 3})],
)
CHANGES = [
    lambda it: operator.setitem(it, "X", 9),
    lambda it: operator.delitem(it, "X"),
    lambda it: operator.ior(it, {"X": 9}),
    *(operator.methodcaller(name, "X") for name in ("pop", "setdefault")),
    *map(operator.methodcaller, ("clear", "popitem")),
    operator.methodcaller("update", X=9),
]


def mappings_of(shop):
    (x, y), times = shop.machines, shop.jobs[0].operations[0].times
    return times, x.setups, x.setups["a"], y.setups, shop.transport, shop.transport["X"]


@pytest.mark.parametrize("change", CHANGES)
def test_no_mapping_of_a_model_or_of_its_copies_can_be_changed(change):
    copies = SHOP, copy.deepcopy(SHOP), pickle.loads(pickle.dumps(SHOP))
    updated = SHOP.model_copy(update={"transport": {"X": {"Y": 5}}})
    plan = solve(SHOP, algorithm="rule:fifo")
    for mapping in (*(it for shop in (*copies, updated) for it in mappings_of(shop)), plan.objectives):
        with pytest.raises(TypeError, match="model_copy"):
            change(mapping)
    assert copies == (SHOP,) * 3


def test_a_model_does_not_follow_the_dict_that_it_was_made_from():
    times = {"X": 3}
    made = Operation(times=times)
    copied = made.model_copy(update={"times": times})
    times["X"] = 9
    assert made.times == copied.times == {"X": 3}


def test_its_mappings_still_serve_as_dicts_and_what_is_made_from_them_can_be_changed():
    operation = SHOP.jobs[0].operations[0]
    assert json.dumps(operation.times) == '{"X": 3.0}'
    for made in (operation.times.copy(), operation.times | {}, operation.model_dump()["times"]):
        made["Y"] = 1
        assert made == {"X": 3, "Y": 1}
