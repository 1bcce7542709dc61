import numpy as np
from scipy import stats

from scheduler.stochastic.streams import RandomStreams


def test_operations_have_independent_draws():
    draws = np.array(
        [
            [RandomStreams(0, n).of_operation(f"J{j}", s) for j in (1, 2, 3) for s in (1, 2)]
            for n in range(4000)
        ]
    )
    halves = np.hstack([draws, draws * 2**16 % 1])
    assert abs(np.corrcoef(halves.T) - np.eye(12)).max() < 0.06
    assert stats.kstest(halves.ravel(), "uniform").pvalue > 0.01
