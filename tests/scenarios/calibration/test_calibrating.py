"""Learning from logs. All of them here are generated."""

import statistics
from pathlib import Path

import pytest
from pytest import approx

from scenarios import calibrate, load_scenario, write_report, write_scenario
from scenarios.calibration.logs.traces import write_log
from scheduler import InputError, Shop
from twin import Dispatch, Scenario, simulate

TRUTH = {
    ("Pump", "mill"): {"M1": (1, 2, 4), "M2": (2, 3, 6)},
    ("Pump", "turn"): {"L": (0.5, 1, 1.5)},
    ("Valve", "turn"): {"L": (1, 2, 5)},
    ("Valve", "mill"): {"M1": (0.5, 1, 1.2), "M2": (0.6, 1.2, 2)},
}
SHIFT = {"days": "Mon, Tue, Wed, Thu, Fri", "start": "06:00", "end": "14:00"}
HEADER = "Case ID,Activity,Resource,Start,End\n"


def true_scenario(count, **dates):
    kinds = [
        {
            "id": kind,
            "operations": [
                {"name": name, "times": times} for (of, name), times in TRUTH.items() if of == kind
            ],
        }
        for kind in ("Pump", "Valve")
    ]
    shop = Shop(machines=[{"id": name} for name in ("L", "M1", "M2")], jobs=kinds, **dates)
    return Scenario(shop=shop, arrivals={"rate": 0.09 if dates else 0.38, "count": count})


@pytest.mark.parametrize("is_dated", [False, True])
def test_the_true_durations_hours_and_arrivals_are_recovered(folder, is_dated):
    dates = {
        "start": "2026-03-02T00:00",
        "time_unit": "hours",
        "time_zone": "Europe/Berlin",
        "shifts": [SHIFT],
    }
    truth = true_scenario(1500, **dates if is_dated else {})
    write_log(simulate(truth, strategy="dispatch:fifo"), Path("log.csv"))
    result = calibrate("log.csv", time_zone="Europe/Berlin", holdout=0.1, replications=10)
    learnt = {
        (each.id.partition("#")[0], step.name): {
            machine: sum(time) / 3 for machine, time in step.times.items()
        }
        for each in result.scenario.shop.jobs
        for step in each.operations
    }
    assert learnt == {
        key: approx({on: sum(time) / 3 for on, time in its.items()}, rel=0.05) for key, its in TRUTH.items()
    }
    assert result.scenario.arrivals.rate == approx(truth.arrivals.rate, rel=0.08)
    shifts = [[shift.model_dump() for shift in each.shifts or ()] for each in result.scenario.shop.machines]
    assert shifts == [[SHIFT] * is_dated] * 3
    scores = result.validation.scores
    assert result.added_wait == 0
    assert scores["twin"].error < scores["historical_mean"].error
    assert scores["twin"].covered == approx(0.8, abs=0.12)


def test_validation_learns_nothing_from_the_later_part(folder):
    rows = [f"J{n},cut,M,{10 * n},{10 * n + (2 if n < 14 else 6)}" for n in range(20)]
    Path("log.csv").write_text(HEADER + "\n".join(rows))
    validation = calibrate("log.csv").validation
    assert (validation.cut, len(validation.flow_times)) == (140, 6)
    assert validation.scores["twin"] == (4, -4, 0)
    assert validation.drifts == [("cut", 6, 2, 6)]


def test_fixed_waits_that_queues_do_not_explain_become_transport(folder):
    rows = [f"J{n},cut,M,{50 * n},{50 * n + 2}\nJ{n},weld,N,{50 * n + 22},{50 * n + 25}" for n in range(20)]
    Path("log.csv").write_text(HEADER + "\n".join(rows))
    result = calibrate("log.csv")
    assert result.scenario.shop.transport["M"]["N"] == 20
    assert result.scenario.waits is None
    assert result.validation.scores["twin"].error == 0


def generated_log(strategy="dispatch:fifo", utilisation=0.4, **fields):
    generator = {"utilisation": utilisation, "times": 2, "count": 200}
    scenario = Scenario(shop={"machines": [{"id": name} for name in "ABC"]}, generator=generator, **fields)
    run = simulate(scenario, strategy=strategy)
    rows = (f"{it.job},on {it.machine},{it.machine},{it.start},{it.end}" for it in run.operations)
    Path("log.csv").write_text(HEADER + "\n".join(rows))
    return "log.csv"


def test_random_waits_and_long_tails_are_learnt_and_written(folder):
    waits = {"kinds": [{"time": {"model": "lognormal", "mean": 20, "cv": 1}}]}
    log = generated_log(waits=waits, durations={"model": "lognormal", "cv": 1})
    result = calibrate(log, replications=3)
    kinds, factors = result.scenario.waits.kinds, result.scenario.durations.values
    assert [kind.chance * kind.time.expected for kind in kinds] == approx([20] * len(kinds), rel=0.25)
    assert all(0.03 < kind.error < 0.2 for kind in kinds)
    assert statistics.fmean(factors) == approx(1, abs=0.001)
    assert max(factors) > 3  # beyond any triangle
    assert result.validation.scores["twin"].covered == approx(0.8, abs=0.12)
    write_scenario(result.scenario, "learnt.yaml")
    assert load_scenario("learnt.yaml") == result.scenario
    write_report(result, "report.html")
    assert 'id="waits"' in Path("report.html").read_text()


def test_queues_that_another_rule_made_long_are_not_taken_for_waits(folder):
    log = generated_log(
        Dispatch(lambda job, step: step), 1.1, durations={"model": "uniform", "low": 0.5, "high": 1.5}
    )
    result = calibrate(log, replications=1)
    scenario = result.scenario
    assert (result.added_wait, scenario.waits, scenario.shop.transport, scenario.durations) == (
        0,
        None,
        {},
        None,
    )


def test_it_says_what_it_dropped_merged_and_shared(folder):
    rows = ["A,Start,Start,0,0", "A,cut,M,0,2", "A,cut,M,0,2", "A,cut,M,3,5", "B,cut,M,3,5", "B,weld,N,6,6"]
    rows += ["B,pack,N,9,8", "C,cut,M,9,", *(f"D{n},pack,N,{10 + n},{11 + n}" for n in range(4))]
    Path("log.csv").write_text(HEADER + "\n".join(rows))
    result = calibrate("log.csv")
    assert [note.examples for note in result.notes] == [
        ("row 8, column 'end': it is before the start",),
        *(("row 9",), ("row 2",), ("row 4",), ("row 5", "row 6"), ("row 5",), ("row 7",)),
    ]
    assert [(each.activity, each.mean) for each in result.durations] == [("cut", 2), ("pack", 1)]
    assert result.validation is None


def test_dates_that_could_be_two_need_their_order(folder):
    Path("log.csv").write_text(HEADER + "A,cut,M,01/02/2026 08:00,02/02/2026 08:00")
    with pytest.raises(InputError, match="row 2, column 'start': '01/02/2026 08:00' is ambiguous"):
        calibrate("log.csv")
    assert calibrate("log.csv", date_order="day-first").durations[0].mean == 24


def test_a_spreadsheets_serial_dates_are_not_taken_for_plain_times(folder):
    Path("log.csv").write_text(HEADER + "A,cut,M,46093.25,46093.5")
    with pytest.raises(InputError, match="look like a spreadsheet's dates"):
        calibrate("log.csv")
    assert calibrate("log.csv", time_unit="days").durations[0].mean == 0.25


def test_nothing_is_written_if_a_log_gives_no_corrections(shoptwin, folder):
    Path("log.csv").write_text(HEADER + "A,cut,M,0,2")
    outcome = shoptwin("calibrate log.csv --out s.yaml --report r.html --corrections c.csv")
    assert (outcome.status, "takes a journal" in outcome.err) == (2, True)
    assert [it.name for it in folder.iterdir()] == ["log.csv"]
