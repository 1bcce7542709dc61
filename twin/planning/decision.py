"""What a dispatching rule gets to see."""

import math
from collections.abc import Callable, Mapping, Sequence

from scheduler.model.job import Job, OperationKey, label
from scheduler.model.times import most_probable
from scheduler.problem.job_facts import work_before
from twin.state.shop_state import ShopState

Waiting = Mapping[OperationKey, Mapping[str, float]]  # operations, with their times on each machine


class ShortestTimes:
    """Of each step of the jobs that are open. Rules ask for them again and again."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[Job, dict[int, float]]] = {}

    def of(self, job: Job) -> dict[int, float]:
        known = self._known.get(job.id)
        if known is None or known[0] is not job:
            known = self._known[job.id] = job, {step: job.shortest_time(step) for step in job.steps}
        return known[1]

    def forget(self, job: str) -> None:
        self._known.pop(job, None)


class FloorView:
    """The floor at one moment. All the decisions of that moment share what has been worked out."""

    def __init__(
        self,
        state: ShopState,
        waiting_at: Callable[[str], Waiting],
        worked: Mapping[str, float],
        shortest_times: ShortestTimes,
    ) -> None:
        self.shortest_times = shortest_times
        self.state, self._waiting_at, self.worked = state, waiting_at, worked
        self._queues: dict[str, Waiting] = {}
        self._work: dict[str, float] = {}
        self._mean_times: dict[str, float] = {}

    def queue(self, machine: str) -> Waiting:
        if machine not in self._queues:
            self._queues[machine] = self._waiting_at(machine)
        return self._queues[machine]

    def work_at(self, machine: str) -> float:
        if machine not in self._work:
            state = self.state
            work = state.machine_ready(machine) - state.now
            work += sum(times[machine] / len(times) for times in self.queue(machine).values())
            for job, step in state.queues[machine]:  # what it is being set up for
                work += most_probable(state.jobs[job].job.time_on(step, machine))
            self._work[machine] = work
        return self._work[machine]

    def mean_time(self, machine: str) -> float:
        if machine not in self._mean_times:
            times = [times[machine] for times in self.queue(machine).values()]
            self._mean_times[machine] = sum(times) / max(len(times), 1)
        return self._mean_times[machine]


class Decision:
    """What a dispatching rule sees: one waiting operation, at one free machine, just now.

    The floor makes it, and it is valid only during the call that receives it. Times are the most probable
    ones, for the whole quantity.

    Args:
        floor: The floor at this moment.
        job: The operation's job.
        steps: The job's steps that have not started. The first is the operation.
        machine: The id of the machine that is choosing.
        time: The operation's time on this machine.
        work_left: The shortest times of those steps, added up.

    Attributes:
        step: The operation's step in its job.
        now: The present time.
        weight: The job's weight.
        due: The job's due date; infinite if it has none.
    """

    __slots__ = ("_floor", "due", "job", "machine", "now", "step", "steps", "time", "weight", "work_left")

    def __init__(
        self, floor: FloorView, job: Job, steps: Sequence[int], machine: str, time: float, work_left: float
    ) -> None:
        self._floor, self.job, self.steps, self.machine = floor, job, steps, machine
        self.step, self.now, self.weight = steps[0], floor.state.now, job.weight
        self.time, self.work_left = time, work_left
        self.due = math.inf if job.due is None else job.due

    def __repr__(self) -> str:
        return f"<{label((self.job.id, self.step))} on {self.machine}>"

    @property
    def shortest_time(self) -> float:
        """Its time on its fastest machine."""
        return self._floor.shortest_times.of(self.job)[self.step]

    @property
    def set_up_for(self) -> str | None:
        """The family that the machine is set up for. None if it has none, or needs no setups."""
        setup = self._floor.state.setups.get(self.machine)
        return setup.family if setup else None

    @property
    def setup(self) -> float:
        """The setup that the machine would need for it."""
        layout = self._floor.state.layout
        return layout.setup(self.machine, self.set_up_for, self.job.family) if layout.setups else 0.0

    @property
    def time_to_due(self) -> float:
        """How long the machine is open until the due date; negative once that has passed."""
        calendar = self._floor.state.layout.calendar(self.machine)
        return self.due if self.due == math.inf else calendar.open_between(self.now, self.due)

    @property
    def waited(self) -> float:
        """The time since the job was released, or since its last operation ended."""
        return self.now - self._floor.state.jobs[self.job.id].ready_since

    @property
    def operations_left(self) -> int:
        """The number of the job's operations that have not started, this one included."""
        return len(self.steps)

    @property
    def operation_due(self) -> float:
        """Its own due date, if the time from the job's release to its due date is shared out by work."""
        later = self.work_left - self.shortest_time
        if not later or self.due == math.inf:
            return self.due
        work = self.work_left + work_before(self.job, self.step)
        return self.due - (self.due - self.job.release) * later / work

    @property
    def next_time(self) -> float:
        """The shortest time of the job's next operation; 0 if there is none."""
        return self._floor.shortest_times.of(self.job)[self.steps[1]] if len(self.steps) > 1 else 0.0

    @property
    def next_queue(self) -> float:
        """The least `work_at` a machine that can do the job's next operation; 0 if there is none."""
        return min(map(self.work_at, self.job.times(self.steps[1]))) if len(self.steps) > 1 else 0.0

    @property
    def mean_time(self) -> float:
        """The mean time, on this machine, of the operations in its queue."""
        return self._floor.mean_time(self.machine)

    @property
    def mean_setup(self) -> float:
        """The mean of the machine's setups that take time; 0 if it has none."""
        return self._floor.state.layout.mean_setup(self.machine)

    @property
    def utilisation(self) -> float:
        """The share of its open time so far that the machine has worked."""
        opened = self._floor.state.layout.calendar(self.machine).open_between(0.0, self.now)
        return min(self._floor.worked[self.machine] / opened, 1.0) if opened else 0.0

    def queue(self, machine: str) -> list[OperationKey]:
        """Returns the operations, each (job, step), that could start on `machine` if it were free."""
        return list(self._floor.queue(machine))

    def work_at(self, machine: str) -> float:
        """Returns the time until `machine` is free, plus the work in its queue. An operation that several
        machines can do counts for a share on each."""
        return self._floor.work_at(machine)
