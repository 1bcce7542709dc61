import pytest

from scenarios import load_scenario, load_shop, write_scenario
from scheduler import (
    InputError,
    write_shop,
)
from tests.constrained import constrained_scenario
from tests.scheduler.formats.helpers import TWO_JOBS


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("durations: {model: triangle}", "durations: unknown model 'triangle'; did you mean 'triangular'?"),
        ("durations: {model: most-probable, factor: [2, 1]}", "durations: factor must be"),
        ("arrivals: {rate: 1}", "arrivals: give 'count' or 'until'"),
        (
            "breakdowns: {mean_time_between: 5, mean_repair: 1, machines: [Z]}",
            "breakdowns: unknown machine 'Z'",
        ),
        ("events: [{type: job.arived, time: 1}]", "event 1: unknown type 'job.arived'; did you mean"),
        ("events: [{type: job.cancelled, time: 1, job: Z}]", "event 1: at time 1, unknown job 'Z'"),
        ("events: [{type: job.changed, time: 1, job: J1}]", "event 1: job.changed needs 'due', 'weight'"),
        ("events: [{type: machine.failed, time: 1, machine: M1}]", "event 1: 'M1' would never come back"),
        ("events: [{type: machine.failed, time: 5, machine: M1, until: 2}]", "before the failure"),
        ("events: [{type: machine.restored, time: 1, machine: M1}]", "no machine.failed comes before"),
        ("events: [{type: operation.finished, time: 1, job: J1, operation: 1}]", "cannot be scripted"),
        (
            "events: [{type: job.arrived, time: 1, jobs: [{id: J1, operations: [{times: {M1: 1}}]}]}]",
            "duplicate job",
        ),
    ],
)
def test_bad_scenarios_get_the_place_and_the_cause(folder, rest, message):
    (folder / "s.yaml").write_text(f"shop: kacem1\n{rest}")
    with pytest.raises(InputError, match=r"^s\.yaml: ") as refusal:
        load_scenario("s.yaml")
    assert message in str(refusal.value)


def test_a_scenarios_shop_is_looked_for_beside_it_and_then_among_the_bundled(folder):
    (folder / "in").mkdir()
    (folder / "in/s.yaml").write_text("shop: kacem1.fjs")
    assert len(load_shop("in/s.yaml").jobs) == 4
    write_shop(TWO_JOBS, "in/kacem1.fjs")
    assert load_shop("in/s.yaml") == TWO_JOBS
    (folder / "in/s.yaml").write_text("shop: s.yaml")
    with pytest.raises(InputError, match="names itself"):
        load_shop("in/s.yaml")


def test_a_scenario_reads_back_the_same(folder):
    write_scenario(scenario := constrained_scenario(1, inspects=True), "a.yaml")
    assert load_scenario("a.yaml") == scenario
