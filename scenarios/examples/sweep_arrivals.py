"""How busy can the shop get before jobs pile up?"""

from scenarios import compare, load_shop
from twin import Arrivals, Scenario

scenario = Scenario(shop=load_shop("reman1.ffjs"), arrivals=Arrivals(rate=0.1, until=400))
rates = [0.05, 0.1, 0.15]
study = compare(
    scenario,
    ["dispatch:fifo", "dispatch:spt"],
    sweep={"arrivals.rate": rates},
    warm_up=50,
    metric="flow_time",
    replications=10,
)
for rate in rates:
    flow_time = study.estimate("dispatch:fifo", at=rate)
    if flow_time:
        print(f"{rate} jobs per unit of time: each takes {flow_time.mean:.1f}. {study.verdict(at=rate)}")
