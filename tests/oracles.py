"""Plain, slow definitions that the product is held against. They share no logic with it."""

from itertools import pairwise

from pytest import approx


def triple(time):
    return tuple(time) if isinstance(time, tuple) else (time, time, time)


def rank(time):
    return (time[0] + 2 * time[1] + time[2]) / 4, time[1], time[2] - time[0]


def add(first, second):
    return tuple(x + y for x, y in zip(first, second, strict=True))


def best_makespan(shop):
    """Tries every order and every choice of machines. Returns a triple."""
    best = None

    def extend(done, job_free, machine_free, latest):
        nonlocal best
        if best and rank(latest) >= rank(best):
            return
        open_jobs = [job for job in shop.jobs if done[job.id] < len(job.operations)]
        if not open_jobs:
            best = latest
        for job in open_jobs:
            for machine, time in job.operations[done[job.id]].times.items():
                end = add(max(job_free[job.id], machine_free[machine], key=rank), triple(time))
                extend(
                    done | {job.id: done[job.id] + 1},
                    job_free | {job.id: end},
                    machine_free | {machine: end},
                    max(latest, end, key=rank),
                )

    releases = {job.id: triple(job.release) for job in shop.jobs}
    extend(dict.fromkeys(releases, 0), releases, dict.fromkeys(shop.machine_ids, (0, 0, 0)), (0, 0, 0))
    return best


def queue_of(plan, machine, among=None):
    return [
        row.key for row in plan.operations if row.machine == machine and (among is None or row.key in among)
    ]


def assert_lawful(run):
    """Each event is held against all that came before it."""
    jobs = {job.id: job for job in run.shop.jobs}
    assert len({event.id for event in run.events}) == len(run.events)
    assert [event.time for event in run.events] == sorted(event.time for event in run.events)
    started, finished, cancelled, down, plan = {}, set(), set(), set(), None

    def waiting():
        steps = ((name, n + 1) for name in jobs.keys() - cancelled for n in range(len(jobs[name].operations)))
        return set(steps) - started.keys()

    for event in run.events:
        match event.type:
            case "job.arrived":
                jobs.update((job.id, job) for job in event.jobs)
            case "job.cancelled":
                cancelled.add(event.job)
            case "machine.failed":
                down.add(event.machine)
            case "machine.restored":
                down.remove(event.machine)
            case "operation.started":
                assert event.key in waiting()
                assert event.machine not in down | {started[key] for key in started.keys() - finished}
                assert event.operation == 1 or (event.job, event.operation - 1) in finished
                assert event.time >= jobs[event.job].release - 1e-9
                assert plan is None or queue_of(plan, event.machine, waiting())[0] == event.key
                started[event.key] = event.machine
            case "operation.overran":
                assert event.key in started.keys() - finished
            case "operation.finished":
                assert event.key in started.keys() - finished
                finished.add(event.key)
            case "plan.revised":
                plan = event
                assert sorted(row.key for row in plan.operations) == sorted(waiting())
                _assert_feasible(plan, jobs)
    assert not waiting()
    assert finished == started.keys()


def _assert_feasible(plan, jobs):
    for row in plan.operations:
        needed = triple(jobs[row.job].operations[row.operation - 1].times[row.machine])[1]
        assert row.end - row.start == approx(needed, abs=1e-6)
        assert row.start >= max(plan.time, jobs[row.job].release) - 1e-9
    for field in ("job", "machine"):
        for first, second in pairwise(sorted(plan.operations, key=lambda row: getattr(row, field))):
            if getattr(first, field) == getattr(second, field):
                assert first.end <= second.start
                assert field == "machine" or first.operation + 1 == second.operation


def every_outcome(shop):
    """The objectives of every plan without needless idle time. Fuzzy times count as expected values."""
    outcomes, jobs = set(), shop.jobs

    def extend(done, job_free, machine_free, load):
        open_jobs = [job for job in jobs if done[job.id] < len(job.operations)]
        if not open_jobs:
            outcomes.add(objectives_at(jobs, job_free, load.values()))
        for job in open_jobs:
            for machine, time in job.operations[done[job.id]].times.items():
                length = rank(triple(time))[0]
                end = max(job_free[job.id], machine_free[machine]) + length
                step, more = {job.id: done[job.id] + 1}, {machine: load[machine] + length}
                extend(done | step, job_free | {job.id: end}, machine_free | {machine: end}, load | more)

    idle = dict.fromkeys(shop.machine_ids, 0)
    extend({job.id: 0 for job in jobs}, {job.id: job.release for job in jobs}, idle, idle)
    return outcomes


def objectives_at(jobs, end, loads):
    values = (
        max(end.values()),
        max(loads),
        sum(loads),
        sum(abs(end[job.id] - job.due) for job in jobs) / len(jobs),
        sum(job.weight * max(end[job.id] - job.due, 0) for job in jobs),
        sum(end[job.id] - job.release for job in jobs) / len(jobs),
        sum(end[job.id] > job.due + 1e-7 for job in jobs),
        max(max(end[job.id] - job.due, 0) for job in jobs),
        0,  # these shops have no setups
        sum(rate * load for rate, load in enumerate(loads, 1)),  # as `with_rates` has them
    )
    return tuple(round(value, 7) for value in values)


def undominated(points):
    return sorted(
        point
        for point in set(points)
        if not any(
            other != point and all(map(float.__le__, map(float, other), map(float, point)))
            for other in points
        )
    )
