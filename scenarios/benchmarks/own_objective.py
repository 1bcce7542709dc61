"""What an objective in Python costs: `python -m scenarios.benchmarks.own_objective`."""

from scenarios.benchmarks.generated_orders import order_book
from scheduler import solve
from scheduler.objectives.own import Schedule

SECONDS, SEED = 5, 11


def tardiness(schedule: Schedule) -> float:
    """The built-in `weighted_tardiness`."""
    jobs = schedule.jobs
    return sum(jobs[name].weight * max(end - (jobs[name].due or 0), 0) for name, end in schedule.ends.items())


def squared_lateness(schedule: Schedule) -> float:
    return sum((end - (schedule.jobs[name].due or 0)) ** 2 for name, end in schedule.ends.items())


def measure(orders: int) -> str:
    shop, calls = order_book(orders, SEED), 0

    def counted(schedule: Schedule) -> float:
        nonlocal calls
        calls += 1
        return tardiness(schedule)

    built_in, own, squared = (
        solve(shop, objective=it, seconds=SECONDS, threads=1)
        for it in ("weighted_tardiness", counted, squared_lateness)
    )
    ends = {record["job"]: record["end"] for record in built_in.records("job")}
    unsought = squared_lateness(Schedule({job.id: job for job in shop.jobs}, ends, list))
    return (
        f"{shop.operation_count} operations: {calls / SECONDS:,.0f} plans a second. "
        f"Weighted tardiness {own.value:,.0f}, and built in {built_in.value:,.0f}. "
        f"Squared lateness {squared.value:,.0f}, and in the built-in plan {unsought:,.0f}."
    )


if __name__ == "__main__":
    for size in (20, 150):
        print(measure(size))
