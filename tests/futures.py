"""A look inside the Monte Carlo kernel, one future at a time."""

import numpy as np

from scheduler.kernels.sampling.replay import new_block, replay
from twin.analysis.robustness import replay_of


def _block_after(run, arrays, seed, first, count):
    block = new_block(arrays)
    replay(arrays, run._downtime, block, run._new_tallies(), np.uint64(seed), (first, first + count), False)
    return block


def ends_in_futures(scenario, plan, seed, first, count):
    """For each replication from `first` on, when each operation ends."""
    run = replay_of(scenario, plan)
    ends = _block_after(run, run._plan, seed, first, count).end
    return [dict(zip(run._keys, ends[:, lane].tolist(), strict=False)) for lane in range(count)]


def makespans_in_futures(scenario, plan, seed, first, count):
    """With the rows reused, as in a long run."""
    run = replay_of(scenario, plan)
    return _block_after(run, run._compact, seed, first, count).totals[0, :count]
