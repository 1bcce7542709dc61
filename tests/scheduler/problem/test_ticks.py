from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler.algorithms.rules import solution_by_rule
from scheduler.problem.problem import Problem
from scheduler.problem.ticks import Ticks
from scheduler.schedule.backlog import Backlog
from tests.oracles import add, rank
from tests.shops import job, shop_of

pytestmark = pytest.mark.kernels

triples = st.lists(st.integers(0, 12), min_size=3, max_size=3).map(lambda values: tuple(sorted(values)))
chains = st.lists(triples, min_size=1, max_size=5)


@given(chains, chains, st.sampled_from([1, 4]))
def test_packed_sums_compare_as_the_thesis_ranks_them(first, second, divisor):
    times = np.array(first + second) / divisor
    ticks = Ticks.fitting(times, np.zeros((1, 3)), horizon=times[:, 2].sum(), most_digits=3)
    packed = ticks.moments(times)
    packed_first, packed_second = packed[: len(first)].sum(), packed[len(first) :].sum()
    sum_first, sum_second = reduce(add, first), reduce(add, second)
    assert packed_first == ticks.moments(np.array([sum_first]) / divisor)[0]
    assert (packed_first < packed_second) == (rank(sum_first) < rank(sum_second))
    assert (packed_first == packed_second) == (sum_first == sum_second)


def test_each_ranking_criterion_breaks_the_ties_of_the_one_before():
    ascending = np.array([(3, 4, 8), (4, 4, 8), (4, 5, 6), (3, 5, 7), (1, 5, 10)], float)
    packed = Ticks.fitting(ascending, np.zeros((1, 3)), horizon=39, most_digits=3).moments(ascending)
    assert (np.diff(packed) > 0).all()


@pytest.mark.parametrize(("scale", "digits"), [(1, 3), (10**5, 2), (10**9, 1)])
def test_large_fuzzy_times_lose_tie_breaks_and_never_overflow(scale, digits):
    times = {"A": (2 * scale, 3 * scale, 8 * scale + 1)}
    problem = Problem(Backlog.of(shop_of(job("J", *[times] * 10))))
    assert problem.ticks.fuzzy_digits == digits
    assert problem.value_at(problem.cost(solution_by_rule("fifo", problem))) == 40 * scale + 2.5
