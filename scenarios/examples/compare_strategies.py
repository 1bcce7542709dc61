"""Compare the thesis's three ways of placing new jobs, over the same futures."""

from scenarios import compare, load_scenario, write_report

study = compare(
    load_scenario("reman2"),
    {"I": "append", "II": "reoptimize", "III": "fill-gaps"},
    replications=10,
    hindsight=True,
)
for name in [*study.ranking(), "hindsight"]:
    makespan = study.estimate(name)
    if makespan and makespan.ci:
        print(f"{name}: {makespan.mean:.1f} ({makespan.ci[0]:.1f} to {makespan.ci[1]:.1f})")
print(study.verdict())

study.write_csv("strategies.csv")
write_report(study, "strategies.html")
