"""Randomness that is addressed, not consumed.

Each number is a hash of what it is for. So every strategy meets the same future, whatever it does and
in whatever order it asks.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache

from scheduler.kernels.runtime.randomness import GOLDEN_GAMMA
from scheduler.kernels.sampling.draws import FIRST_MULTIPLIER, SECOND_MULTIPLIER

MASK, HALF_MASK = 2**64 - 1, 2**32 - 1


def _mixed(state: int, value: int) -> int:
    """One step of SplitMix64."""
    bits = ((state ^ value) + GOLDEN_GAMMA) & MASK
    bits = ((bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9) & MASK
    bits = ((bits ^ (bits >> 27)) * 0x94D049BB133111EB) & MASK
    return bits ^ (bits >> 31)


@lru_cache(maxsize=4096)
def stream_key(stream: str) -> int:
    return int.from_bytes(hashlib.blake2b(stream.encode(), digest_size=8).digest(), "little")


def operation_key(job: str, step: int) -> int:
    return _mixed(stream_key(f"job {job}"), step) & HALF_MASK


def failure_streams(machine: str) -> tuple[str, str]:
    return f"uptime {machine}", f"repair {machine}"


@dataclass(frozen=True)
class RandomStreams:
    seed: int
    replication: int

    def uniform(self, stream: str, index: int) -> float:
        """Strictly between 0 and 1."""
        bits = stream_key(stream)
        for part in (index, self.seed, self.replication):
            bits = _mixed(bits, int(part))
        return ((bits >> 12) + 0.5) / 2**52

    def of_operation(self, job: str, step: int) -> float:
        """Likewise, by the cheaper hash that the Monte Carlo kernel uses."""
        future = _mixed(_mixed(0, int(self.seed)), int(self.replication))
        bits = ((operation_key(job, step) ^ future) * FIRST_MULTIPLIER) & HALF_MASK
        bits = (((bits ^ (bits >> 15)) + (future >> 32)) * SECOND_MULTIPLIER) & HALF_MASK
        return (bits + 0.5) / 2**32

    def exponential(self, stream: str, index: int, mean: float) -> float:
        return -mean * math.log(self.uniform(stream, index))
