"""An objective, paid as it is incurred."""

from collections.abc import Callable, Mapping, Sequence

from events import Event, JobArrived, OperationFinished, OperationStarted
from scheduler.errors import InputError
from scheduler.model.job import Job
from scheduler.model.times import as_fuzzy
from scheduler.objectives.definitions import OBJECTIVES, Objective
from scheduler.objectives.goal import Goal
from twin.analysis.metrics import METRICS
from twin.scenario import Scenario
from twin.simulation.run import Run
from twin.simulation.simulate import checked_goal
from twin.state.progress import Progress
from twin.state.shop_state import ShopState


def goal_of_runs(scenario: Scenario, objective: str | Mapping[str, float]) -> Goal:
    if callable(objective):
        raise InputError("a reward needs an objective by name; for one of your own, use a Gymnasium wrapper")
    goal, measured = checked_goal(scenario, objective), [name for name in OBJECTIVES if name in METRICS]
    for name in goal.weights:
        if name not in measured:
            raise InputError(f"a run has no figure {name} to reward; choose from {', '.join(measured)}")
    return goal


class Rewards:
    """Each is minus what the objective has grown by. The last one settles with the run's own figure, so the
    sum is exact even where the steps on the way are not.

    A mean is taken over the `jobs` that are expected, so that early delays weigh no more than late ones.
    """

    def __init__(self, goal: Goal, jobs: float) -> None:
        self._goal, self._jobs = goal, jobs
        self._paid, self._events_read = 0.0, 0
        self._totals = {
            name: _Total(OBJECTIVES[name]) for name in goal.weights if OBJECTIVES[name].is_of_jobs
        }
        self._arrived: dict[str, float] = {}
        self._ended: set[str] = set()

    def next(self, state: ShopState, events: Sequence[Event]) -> float:
        changed = [] if self._events_read else [*state.jobs, *state.finished]
        for event in events[self._events_read :]:
            kind = type(event)  # quicker than `isinstance` with a model
            if kind is JobArrived:
                self._arrived |= dict.fromkeys(event.job_ids, event.time)
            if kind is not OperationStarted:
                changed += [
                    it for it in event.job_ids if kind is not OperationFinished or it in state.finished
                ]
        self._events_read = len(events)
        for name in changed:
            if name not in self._ended and (progress := state.jobs.get(name) or state.finished.get(name)):
                self._note(progress, has_ended=name in state.finished)
        jobs, weights = max(self._jobs, len(state.jobs) + len(state.finished)), self._goal.weights
        return self._pay(
            sum([weights[name] * it.so_far(state.now, jobs) for name, it in self._totals.items()])
        )

    def last(self, run: Run) -> float:
        return self._pay(self._goal.value(run.figures))

    def _pay(self, incurred: float) -> float:
        reward, self._paid = self._paid - incurred, incurred
        return reward

    def _note(self, progress: Progress, *, has_ended: bool) -> None:
        job = progress.job
        if job.release < (arrived := self._arrived.get(job.id, 0.0)):
            job = job.model_copy(update={"release": arrived})
        if has_ended:
            self._ended.add(job.id)
        for total in self._totals.values():
            total.forget(job)
            if not has_ended:
                total.count_open(job)
            elif progress.is_complete:
                total.count_finished(job, progress.ready_since)


class _Total:
    """Of one objective, as if the open jobs ended now, except that none of them is early yet."""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._of_finished = objective, 0.0
        self._combine: Callable[[list[float]], float] = max if objective.total == "max" else sum
        self._open: dict[str, tuple[float, float]] = {}  # from when each job counts, and by how much

    def forget(self, job: Job) -> None:
        self._open.pop(job.id, None)

    def count_open(self, job: Job) -> None:
        if (since := self._objective.reference(job)) is not None:
            self._open[job.id] = since, job.weight if self._objective.is_weighted else 1.0

    def count_finished(self, job: Job, end: float) -> None:
        if own := self._objective.figure([job], {job.id: as_fuzzy(end)}, (), {}):
            self._of_finished = self._combine([self._of_finished, own.most_probable])

    def so_far(self, now: float, jobs: float) -> float:
        power = self._objective.power
        amounts = [weight * (now - since) ** power for since, weight in self._open.values() if since < now]
        total = self._combine([self._of_finished, *amounts])
        return total / jobs if self._objective.total == "mean" else total
