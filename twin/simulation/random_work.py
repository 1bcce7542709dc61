"""What chance does to the work itself: which jobs arrive, and what inspection finds."""

from collections.abc import Callable, Sequence

from scheduler.model.job import Job, Operation, retimed
from scheduler.model.times import DECIMALS, scaled
from scheduler.stochastic.streams import RandomStreams
from twin.scenario import Rework, Skips


def groups_of(jobs: Sequence[Job]) -> list[list[Job]]:
    """Those that are tied by `after`, in their order."""
    from networkx.utils import UnionFind

    ties: UnionFind[str] = UnionFind()
    for job in jobs:
        ties.union(job.id, *job.after)
    groups: dict[str, list[Job]] = {}
    for job in jobs:
        groups.setdefault(ties[job.id], []).append(job)
    return list(groups.values())


def copies_of(group: Sequence[Job], now: float, name_for: Callable[[str], str]) -> tuple[Job, ...]:
    """Each keeps its time from release to due date, and its machines, but no pinned start."""
    names, first = {job.id: name_for(job.id) for job in group}, min(job.release for job in group)

    def copy_of(job: Job) -> Job:
        fields = {
            "id": names[job.id],
            "release": round(now + job.release - first, DECIMALS),
            "due": None if job.due is None else round(now + job.due - first, DECIMALS),
            "after": tuple(names[name] for name in job.after),
        }
        return job.model_copy(update=fields | {"operations": tuple(map(without_start, job.operations))})

    return tuple(map(copy_of, group))


def without_start(operation: Operation) -> Operation:
    if not operation.pinned:
        return operation
    return operation.model_copy(update={"pinned": operation.pinned.model_copy(update={"start": None})})


def rework_for(job: Job, step: int, rework: Rework, streams: RandomStreams) -> Operation | None:
    operation = job.operations[step - 1]
    if not rework.strikes(operation, streams.uniform(f"rework {job.id}", step)):
        return None
    again = {
        "name": f"{operation.name} rework" if operation.name else "rework",
        "pausable": operation.pausable or rework.share > 1,  # a longer one might fit no shift
    }
    return retimed(without_start(operation), lambda _, time: scaled(time, rework.share)).model_copy(
        update=again
    )


def skipped_among(job: Job, waiting: Sequence[int], skips: Skips, streams: RandomStreams) -> list[int]:
    """The steps that are next, as far as each is unnecessary."""
    skipped = []
    for step in waiting:
        if not skips.strikes(job.operations[step - 1], streams.uniform(f"skip {job.id}", step)):
            break
        skipped.append(step)
    return skipped
