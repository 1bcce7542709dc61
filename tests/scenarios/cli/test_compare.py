import json

import pytest


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--strategies append,reoptimise", "did you mean 'reoptimize'"),
        ("--efforts 10,lots", "effort must be a whole number"),
        ("--replications 0", "replications must be"),
        ("--precision tight", "precision must be"),
        ("--metric speed", "unknown metric"),
        ("--sweep arrivals.rate=1,2", "sweep arrivals.rate: the scenario has no such value"),
        ("--sweep durations.spread=-1", "sweep durations.spread=-1: durations, spread: must be"),
        ("--sweep durations.spread", "with its values"),
        ("--count Setter", "--count Setter: give each worker or tool once"),
        ("--workers 2 --cluster 127.0.0.1:1", "not both"),
        ("--objective expected_makespan --algorithms dhs", "use hybrid"),
    ],
)
def test_bad_settings_are_bad_input(options, message, shoptwin):
    outcome = shoptwin(f"compare reman1 {options}")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_the_command_prints_what_outside_checks_rely_on(folder, shoptwin):
    line = "compare reman1 --strategies append --algorithms hybrid,fabc:employed=5,p1=0.5 --efforts 9"
    document = json.loads(shoptwin(f"{line} --replications 3 --json --csv rows.csv").out)
    assert list(document["strategies"]) == ["hybrid", "fabc:employed=5,p1=0.5"]
    makespan = document["strategies"]["hybrid"]["makespan"]
    assert makespan["ci"][0] < makespan["mean"] < makespan["ci"][1]
    assert (folder / "rows.csv").read_text().count(document["inputs"]) == 6
    assert "one replication gives no interval" in shoptwin(f"{line} --replications 1").out
