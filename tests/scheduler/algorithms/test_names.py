import pytest

from scenarios import load_shop
from scheduler import InputError, solve, solve_front
from scheduler.algorithms import algorithm_from
from scheduler.thesis import Dhs, Fabc


def test_a_name_and_an_instance_are_the_same():
    assert algorithm_from("fabc: p1=0.5, start=gs:1/minend:3") == Fabc(p1=0.5, start="gs:1/minend:3")
    assert str(algorithm_from("tfabc:limit=9")) == "fabc:limit=9,start=tfabc-ensemble"


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("dhs:hcmr=0.9", "did you mean 'hmcr'"),
        ("dhs:par=2", "par: must be less than or equal to 1"),
        ("abc:limit=many", "limit: must be a whole number"),
        ("fdhs:200", "as in generations=100"),
        ("fabc:start=minned", "did you mean 'minend'"),
        ("fabc:start=gs:0", "share of gs"),
        ("fabc:employed=900000000", "too many"),
        ("hybrid:size=2", "no parameters"),
        (Dhs, "an instance"),
    ],
)
def test_a_bad_parameter_is_named(algorithm, message):
    with pytest.raises(InputError, match=message):
        solve(load_shop("kacem1"), algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["abc", "fdhs", "fabc", "rule:minend", "rule:edd"])
def test_an_algorithm_without_fronts_names_those_that_have_them(algorithm):
    with pytest.raises(InputError, match="use hybrid or dhs"):
        solve_front(load_shop("kacem1"), "makespan,max_workload", algorithm=algorithm)
