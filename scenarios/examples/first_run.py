"""Plan a shop, then see how two strategies cope with the same future."""

from scenarios import load_scenario, write_report
from scheduler import solve
from twin import simulate

scenario = load_scenario("reman3")
plan = solve(scenario.shop, effort=100_000)
print(f"Planned, before any job arrives: {plan.makespan:g}")

for strategy in ("right-shift", "reoptimize"):
    run = simulate(scenario, strategy=strategy, seed=1)
    print(f"{strategy}: makespan {run.makespan:.1f} after {run.reschedules} new plans")

write_report(run, "reman3.html", title="reman3")
