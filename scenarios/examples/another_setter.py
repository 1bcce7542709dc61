"""What would another setter buy us? Each count of setters meets the same futures."""

from scenarios import compare, load_scenario

study = compare(
    load_scenario("press-shop"),
    "dispatch:edd",
    counts={"Setter": [1, 2]},
    metric="weighted_tardiness",
    replications=10,
    workers=1,  # processes, not people: so short a study needs only one
)
print(study.verdict())
for metric in ("on_time", "cost"):
    if change := study.difference("2 x Setter", "1 x Setter", metric):
        print(f"A second setter changes {metric} by {change.mean:+.2f}.")
