"""Write a strategy, and see whether it earns its place."""

from dataclasses import dataclass

from scenarios import compare, load_scenario
from twin import Pins, Situation


@dataclass
class OnlyWhenItHurts:
    """Replan everything for a new job, but put up with small delays."""

    tolerance: float

    def __call__(self, situation: Situation) -> Pins | None:
        return Pins() if situation.new or situation.delay > self.tolerance else None


study = compare(
    load_scenario("reman2"), {"mine": OnlyWhenItHurts(1.0), "built in": "reoptimize"}, replications=10
)
print(study.verdict())
print(study.verdict("operations_moved"))
print("Makespans of mine:", study.values("mine"))
