"""Would a second copy of the busiest machine pay? Both shops meet the same futures."""

from scenarios import compare, load_shop
from scheduler import Shop
from twin import robustness

shop = load_shop("reman3.ffjs")
critical = robustness(shop, replications=10_000).critical_machines
bottleneck = max(critical, key=critical.__getitem__)

larger = shop.model_dump()
larger["machines"] = [*larger["machines"], {"id": "New"}]
for job in larger["jobs"]:
    for operation in job["operations"]:
        if bottleneck in operation["times"]:
            operation["times"]["New"] = operation["times"][bottleneck]

shops = {"as it is": shop, f"a second {bottleneck}": Shop.model_validate(larger)}
print(compare(shops, "reoptimize", replications=10).verdict())
