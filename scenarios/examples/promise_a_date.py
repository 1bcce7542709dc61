"""Find the dates that hold in 9 futures out of 10, while orders arrive and the shop is planned again."""

from scenarios import load_scenario
from twin import promise

result = promise(load_scenario("reman4"), confidence=0.9, replications=30, workers=1)

for job in result.jobs:
    print(f"{job.job} will probably end at {job.median_end:.1f}. Promise it for {job.promise:.1f}")
