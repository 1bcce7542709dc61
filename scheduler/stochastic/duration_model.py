"""What the floor, the planner and the kernels ask of a distribution of durations."""

from abc import ABC, abstractmethod
from typing import ClassVar

from scheduler.kernels.sampling.draws import Shapes
from scheduler.kernels.schedule.arrays import Reals
from scheduler.model.record import Record
from scheduler.model.times import Fuzzy


class DurationModel(Record, ABC):
    """The floor, the planner and the kernels each ask it one question."""

    # Whether a fuzzy time's least and most say anything about what will happen. If so, plans count them.
    uses_bounds: ClassVar[bool] = False

    @abstractmethod
    def sample(self, time: float | Fuzzy, luck: float) -> float:
        """Draw a real duration.

        Args:
            time: The operation's time, as the shop gives it.
            luck: A uniform random number between 0 and 1.

        Returns:
            How long the operation really takes.
        """

    @abstractmethod
    def remaining(self, time: float | Fuzzy, spent: float) -> float:
        """Estimate the rest of an operation that has overrun.

        Args:
            time: The operation's time, as the shop gives it.
            spent: The work done on it so far.

        Returns:
            The work still to expect. It is 0 or less if the distribution allows no more.
        """

    @abstractmethod
    def shapes(self, times: Reals) -> Shapes:
        """Returns the same distributions as arrays for the kernels. `times` has a triple in each row."""
