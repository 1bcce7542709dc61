import pytest

from events import JobArrived
from scheduler import InputError, Job, Shop
from scheduler.formats.validation import validated
from scheduler.model.shop import reading_for
from twin import Scenario


def route(time, **more):
    return [{"times": {"M": time}, "code": "10", **more}]


PLANT = {
    "start": "2026-03-02T00:00Z",
    "time_unit": "hours",
    "machines": [{"id": "M"}],
    "products": [{"id": "Pump", "family": "iron", "quantity": 5, "weight": 2, "operations": route(1)}],
    "jobs": [
        {"id": "Pump", "family": "mixed", "operations": route(2)},
        {
            "id": 7,
            "family": "brass",
            "quantity": 9,
            "weight": 3,
            "operations": route(3, pinned={"machine": "M"}),
        },
        {"id": "Bush", "family": "brass", "operations": route(3)},
        {"id": "Axle", "family": "mixed", "operations": route(4)},
        {"id": "First", "product": "Pump", "family": "steel"},
        {"id": "Pin", "family": "steel", "operations": route(5)},
    ],
}


def in_the_shop(order):
    return validated(Shop.model_validate, PLANT | {"jobs": [order, *PLANT["jobs"]]}).jobs[0]


def in_an_event(order):
    with reading_for(Shop(**PLANT)):
        return validated(JobArrived.model_validate, {"time": "2026-03-02T01:00", "jobs": [order]}).jobs[0]


def in_a_script(order):
    events = [{"type": "job.arrived", "time": 1, "jobs": [order]}]
    return validated(Scenario.model_validate, {"shop": PLANT, "events": events}).events[0].jobs[0]


def in_arrivals(order):
    arrivals = {"rate": 1, "count": 1, "jobs": [order]}
    return validated(Scenario.model_validate, {"shop": Shop(**PLANT), "arrivals": arrivals}).arrivals.jobs[0]


anywhere = pytest.mark.parametrize("read", [in_the_shop, in_an_event, in_a_script, in_arrivals])


@anywhere
@pytest.mark.parametrize(
    ("order", "expected"),
    [
        ({"product": "Pump"}, {"family": "iron", "quantity": 5, "weight": 2, "operations": route(1)}),
        ({"product": "Pump", "quantity": 1}, {"family": "iron", "weight": 2, "operations": route(1)}),
        ({"product": 7}, {"family": "brass", "operations": route(3)}),
        ({"product": "brass"}, {"family": "brass", "operations": route(3)}),
        ({"product": "First"}, {"family": "steel", "operations": route(1)}),
        ({"product": "Pump", "operations": route(8)}, {"operations": route(8)}),
    ],
)
def test_an_order_gets_the_route_of_a_product_or_else_a_job_or_else_a_family(read, order, expected):
    job = read({"id": "New", **order})
    assert (job, job.product) == (Job(id="New", **expected), str(order["product"]))
    assert Job.model_validate_json(job.model_dump_json(exclude_defaults=True)) == job  # without any shop


@anywhere
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Valve", "unknown product 'Valve'; choose from Pump, .*7, Bush"),
        ("New", "unknown product 'New'"),
        ("mixed", "its jobs 'Pump' and 'Axle' have different routes"),
        ("steel", "its jobs 'First' and 'Pin' have different routes"),
        ([], "product: must be text"),
    ],
)
def test_an_unknown_or_ambiguous_product_is_refused(read, name, cause):
    with pytest.raises(InputError, match=f"job 'New': .*{cause}"):
        read({"id": "New", "product": name})


def test_products_are_in_force_only_while_reading_for_their_shop():
    in_an_event({"id": "New", "product": "Pump"})
    with pytest.raises(ValueError, match="no shop to look up the product 'Pump'"):
        Job(id="New", product="Pump")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"products": [{"id": "Pump", "operations": route(-1)}]},
            "product 'Pump', operation 1, times, M: a time",
        ),
        (
            {"products": [{"id": "Pump", "operations": [{"times": {"X": 1}}]}]},
            "product 'Pump', operation 1: unkn",
        ),
        ({"products": PLANT["products"] * 2}, "duplicate product id 'Pump'"),
        ({"products": 3}, "products: must be a list"),
        ({"jobs": [{"id": "A", "product": "B"}, {"id": "B", "product": "A"}]}, "job 'A': unknown product"),
    ],
)
def test_a_faulty_product_gets_its_place_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        validated(Shop.model_validate, PLANT | changes)
