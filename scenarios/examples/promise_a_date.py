"""Plan for the uncertainty, and find the dates that hold in 95 futures out of 100."""

from scenarios import load_shop
from scheduler import solve
from twin import robustness

shop = load_shop("reman4.ffjs")
plan = solve(shop, objective="p95_makespan", seconds=1)
result = robustness(shop, plan)

print(f"Planned to end at {plan.makespan:g}; on average it ends at {result.makespan.mean:.1f}.")
for job in shop.jobs:
    print(f"Promise {job.id} for {result.promise(job.id, confidence=0.95):.1f}")
