"""Whether a study's verdicts can be trusted."""

import numpy as np
import pytest

from scenarios import Study
from scenarios.study.replication import Replication, Result


def study_of(columns):
    """From each contender's makespans."""
    results = (
        [
            Result(name=name, labels={}, metrics={"makespan": float(value)})
            for name, value in zip(columns, row, strict=True)
        ]
        for row in zip(*columns.values(), strict=True)
    )
    blank = {"inputs": "", "release": "", "seed": 0, "point": {}}
    return Study(tuple(Replication(**blank, replication=n, results=each) for n, each in enumerate(results)))


@pytest.mark.parametrize("count", [2, 6])
def test_among_equals_a_clear_difference_is_seldom_claimed(count):
    random = np.random.default_rng(0)
    studies = [study_of({str(n): random.gamma(4, size=12) for n in range(count)}) for _ in range(600)]
    assert 0.01 < np.mean([any(gap.is_clear for gap in study.differences()) for study in studies]) <= 0.07
    assert np.mean([study.winner() is not None for study in studies]) <= 0.07


def test_verdicts_by_hand():
    base = np.array([10, 30, 20, 40])  # only pairing can see through this spread
    assert study_of({"a": base + np.array([1, 2, 1, 2]), "b": base}).verdict() == (
        "b is best for makespan: it beats the next, a, by 1.5 (0.581 to 2.42)."
    )
    close = study_of({"a": base, "b": base + np.array([1, -1, 1, 0]), "c": base + 5})
    assert close.verdict() == "There is no clear difference in makespan between a and b. Clearly worse: c."
    assert study_of({"a": [1], "b": [2]}).verdict() == "No verdict: one replication gives no interval."
