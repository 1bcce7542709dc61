"""What an agent gets to see."""

from scheduler.model.job import Job, OperationKey
from twin.planning.decision import Decision
from twin.state.shop_state import ShopState


class Choice:
    """A moment at which work can be given to free machines. It knows only the past.

    The floor makes it. It and its options are valid only until it is answered.

    Args:
        state: The shop at this moment.
        options: A `Decision` for each waiting operation at each free machine that could take it. Those that
            have waited longest come first.

    Attributes:
        now: The present time.
    """

    def __init__(self, state: ShopState, options: list[Decision]) -> None:
        self._state, self.options, self.now = state, tuple(options), state.now

    def __repr__(self) -> str:
        return f"<Choice at {self.now:g} among {len(self.options)}>"

    @property
    def machines(self) -> list[str]:
        """The ids of all the machines."""
        return list(self._state.queues)

    @property
    def running(self) -> dict[str, OperationKey]:
        """For each machine that has one in hand, its operation, as (job, step)."""
        return {machine: it.key for machine, it in self._state.running.items()}

    @property
    def down(self) -> list[str]:
        """The ids of the machines that have failed."""
        return list(self._state.outages)

    @property
    def jobs(self) -> list[Job]:
        """The known jobs that have work left."""
        return [progress.job for progress in self._state.jobs.values()]

    @property
    def typical_time(self) -> float:
        """The mean of the shortest times of all operations seen so far."""
        return self._state.typical_time
