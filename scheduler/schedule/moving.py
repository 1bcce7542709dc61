"""Moving operations by hand: they get the places that are asked for, and all other work keeps its order."""

from collections.abc import Iterator, Mapping

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment, Resources
from scheduler.model.times import exceeds, most_probable
from scheduler.schedule.backlog import Backlog
from scheduler.schedule.timed_plan import TimedPlan, resources_in

MOST_ROUNDS_FOR_PINS = 6

Places = Mapping[OperationKey, tuple[Resources, float]]  # each with the time from which it should run


def moved(backlog: Backlog, plan: TimedPlan, places: Places) -> TimedPlan:
    """Work that is in the way goes behind them. If that pushes it onto a pinned start, it goes behind that
    too. The result may still start them later than asked, or miss a pin."""
    missed_before, wanted = plan.missed_pins(), dict(places)
    others = TimedPlan(backlog, _independent_of(backlog, resources_in(plan), places))  # they close the gaps
    for _ in range(MOST_ROUNDS_FOR_PINS):
        plan = others = TimedPlan(backlog, _reordered(backlog, plan, others, wanted))
        missed = plan.missed_pins().keys() - missed_before.keys()
        if missed <= wanted.keys():
            break
        wanted |= {key: (resources_in(plan)[key], backlog.pinned_start(key) or 0.0) for key in sorted(missed)}
    return plan


def first_places(backlog: Backlog, plan: TimedPlan, job: str, since: float = 0.0) -> Places:
    """Where a job, and the jobs that it waits for, would run on their machines if they had the shop alone."""
    names, pending = set[str](), [job]
    while pending:
        if (name := pending.pop()) not in names:
            names.add(name)
            pending += backlog.waits_for.get(name, ())
    own = {key: held for key, held in resources_in(plan).items() if key[0] in names}
    alone = TimedPlan(backlog, own, {**backlog.not_before, next(iter(own)): since} if since else None)
    return {key: (held, alone.start(key)) for key, held in own.items()}


def _reordered(backlog: Backlog, plan: TimedPlan, others: TimedPlan, places: Places) -> Assignment:
    """Other work takes its turn by its times in `others`, where that has it."""
    old = resources_in(plan)
    assignment = old | {key: held for key, (held, _) in places.items()}
    turns = _new_starts(backlog, plan, assignment, places)
    wanted_from: dict[tuple[str, str], list[float]] = {}
    for key, (held, start) in places.items():
        for need in backlog.needs(key, held._replace(setter=None)):
            wanted_from.setdefault(need, []).append(start)

    def turn(key: OperationKey) -> tuple[float, bool]:
        if key in turns:
            return turns[key], key not in places
        timing = others if key in resources_in(others) else plan
        start, end = timing.start(key), timing.end(key)
        if backlog.pinned_start(key) is not None:
            return start, False
        needs = backlog.needs(key, old[key]._replace(setter=None))
        return max([start, *(at for it in needs for at in wanted_from.get(it, ()) if exceeds(end, at))]), True

    ahead: dict[OperationKey, list[OperationKey]] = {}
    last: dict[tuple[str, str], OperationKey] = {}
    for key, held in old.items():
        ahead[key] = list(backlog.predecessors[key])
        for need in () if key in turns else dict.fromkeys(backlog.needs(key, held)):
            ahead[key] += [last[need]] if need in last else []
            last[need] = key
    return {key: assignment[key] for key in _after_those_ahead(sorted(old, key=turn), ahead)}


def _independent_of(backlog: Backlog, assignment: Assignment, places: Places) -> Assignment:
    rest: Assignment = {}
    for key, held in assignment.items():
        if key not in places and all(map(rest.__contains__, backlog.predecessors[key])):
            rest[key] = held
    return rest


def _new_starts(
    backlog: Backlog, plan: TimedPlan, assignment: Assignment, places: Places
) -> dict[OperationKey, float]:
    """Of the operations that are placed, and of the later steps that they put off. Those must give up their
    turns, or each would hold up its whole queue."""
    starts, ends = dict[OperationKey, float](), dict[OperationKey, float]()
    for key, held in assignment.items():
        ready = max((ends[it] for it in backlog.predecessors[key] if it in ends), default=0.0)
        if key in places or exceeds(ready, plan.start(key)):
            mode = backlog.mode(key, held)
            starts[key] = places[key][1] if key in places else ready
            ends[key] = mode.run(starts[key], most_probable(mode.time))[1]
    return starts


def _after_those_ahead(
    keys: list[OperationKey], ahead: Mapping[OperationKey, list[OperationKey]]
) -> Iterator[OperationKey]:
    listed: set[OperationKey] = set()
    pending = keys[::-1]
    while pending:
        if missing := [key for key in ahead[pending[-1]] if key not in listed]:
            pending += missing
        elif (key := pending.pop()) not in listed:
            listed.add(key)
            yield key
