"""When each operation of a plan runs, in one pass. Plain shops have a short way, which replans rely on."""

from collections.abc import Mapping

from scheduler.model.job import OperationKey
from scheduler.model.plan import Assignment
from scheduler.model.times import Fuzzy, as_fuzzy, fuzzy_max, most_probable, rounded
from scheduler.problem.backlog import Backlog
from scheduler.schedule.links import Links

# Plain tuples, which are built far sooner than named ones. `READY` leaves out what the arcs impose.
Times = dict[OperationKey, tuple[float, float, float, float]]
START, END, READY, DURATION = range(4)
FuzzyTimes = dict[OperationKey, tuple[Fuzzy, Fuzzy]]


def times_of(backlog: Backlog, assignment: Assignment, holds: Mapping[OperationKey, float]) -> Times:
    """`holds` are idle time, which the fuzzy times leave out."""
    jobs, times = backlog.jobs, Times()
    machine_ready = {name: float(most_probable(time)) for name, time in backlog.machine_ready.items()}
    machine_free, job_free = dict(machine_ready), dict[str, float]()
    for key, machine in assignment.items():
        name, step = key
        job, _, job_ready = jobs[name]
        time, ready, start = job.time_on(step, machine), machine_ready[machine], job_free.get(name)
        duration = time[1] if isinstance(time, Fuzzy) else time
        if start is None:
            start = ready = max(ready, most_probable(job_ready))
        if holds and key in holds:
            ready = max(ready, holds[key])
            start = max(start, ready)
        if machine_free[machine] > start:
            start = machine_free[machine]
        end = machine_free[machine] = job_free[name] = rounded(start + duration)
        times[key] = start, end, ready, duration
    return times


def fuzzy_times(backlog: Backlog, assignment: Assignment) -> FuzzyTimes:
    times: FuzzyTimes = {}
    machine_free = {name: as_fuzzy(time) for name, time in backlog.machine_ready.items()}
    job_free = {name: as_fuzzy(job.ready) for name, job in backlog.jobs.items()}
    for key, machine in assignment.items():
        of_job, of_machine = job_free[key[0]], machine_free[machine]
        start = of_job if of_job.rank >= of_machine.rank else of_machine
        end = job_free[key[0]] = machine_free[machine] = start.plus(as_fuzzy(backlog.time(key, machine)))
        times[key] = start, end
    return times


def constrained_times(backlog: Backlog, links: Links, assignment: Assignment) -> Times:
    times: Times = {}
    for key, machine in assignment.items():
        ready = most_probable(backlog.release(key, machine))
        if key not in links.on_machine:
            ready = max(ready, links.set_up_by(key, most_probable(backlog.machine_ready[machine])))
        allowed = (links.ready_after(earlier, key, times[earlier][END]) for earlier in links.before(key))
        duration = most_probable(backlog.time(key, machine))
        start, end = links.run(key, max([ready, *allowed]), duration)
        times[key] = float(start), float(end), ready, duration
    return times


def constrained_fuzzy_times(backlog: Backlog, links: Links, assignment: Assignment) -> FuzzyTimes:
    times: FuzzyTimes = {}
    for key, machine in assignment.items():
        ready = [as_fuzzy(backlog.release(key, machine, fuzzy=True))]
        if key not in links.on_machine:
            free = as_fuzzy(backlog.machine_ready[machine])
            ready.append(Fuzzy(*(links.set_up_by(key, part) for part in free)))
        for earlier in links.before(key):
            ready.append(Fuzzy(*(links.ready_after(earlier, key, part) for part in times[earlier][1])))
        parts = zip(fuzzy_max(ready), as_fuzzy(backlog.time(key, machine)), strict=True)
        starts, ends = zip(*(links.run(key, *part) for part in parts), strict=True)
        times[key] = Fuzzy(*starts), Fuzzy(*ends)
    return times
