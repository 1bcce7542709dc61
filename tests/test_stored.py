"""What was stored with a release opens whole: every value in the file is found again in what was read."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from events import read_events, read_history
from scenarios import compare, load_scenario, read_study
from scenarios.reproduction.ledger import Ledger
from scenarios.study.results import study_log
from scheduler import InputError, check_plan, read_front, read_plan, read_shop, solve
from twin import robustness
from twin.live import LiveTwin

V1 = Path(__file__).parent / "stored" / "v1"


def assert_holds(read, stored):
    if isinstance(stored, dict):
        for key in stored.keys() - {"version"}:
            assert_holds(read[key], stored[key])
    elif isinstance(stored, list):
        for pair in zip(read, stored, strict=True):
            assert_holds(*pair)
    else:
        assert read == stored


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("shop.json", read_shop),
        ("plan.json", read_plan),
        ("staffed.json", read_shop),
        ("staffed-plan.json", read_plan),
        ("idle-plan.json", read_plan),
        ("front.json", read_front),
        ("scenario.yaml", load_scenario),
        ("factory.yaml", load_scenario),
    ],
)
def test_a_document_opens_whole(name, read):
    stored = yaml.safe_load((V1 / name).read_bytes())
    if isinstance(stored.get("shop"), str):
        stored["shop"] = json.loads((V1 / stored["shop"]).read_bytes())
    assert_holds(read(V1 / name).model_dump(mode="json"), stored)


def test_a_workbook_opens_whole():
    assert read_shop(V1 / "factory.xlsx") == load_scenario(V1 / "factory.yaml").shop
    assert read_shop(V1 / "staffed.xlsx") == read_shop(V1 / "staffed.json")


def test_a_benchmark_with_workers_opens_whole():
    shop = read_shop(V1 / "staffed.fjsw")
    assert (shop.machine_ids, [each.id for each in shop.workers]) == (["M1", "M2"], ["W1", "W2", "W3"])
    assert [[step.workers for step in job.operations] for job in shop.jobs] == [
        [{"M1": {"W1": 3, "W2": 4}, "M2": {"W3": 5}}, {"M2": {"W2": 2.5}}],
        [{"M1": {"W3": 7}}],
    ]


@pytest.mark.parametrize(("name", "types"), [("trace.jsonl", 10), ("factory.jsonl", 3), ("staffed.jsonl", 3)])
def test_a_trace_opens_whole(name, types):
    stored = list(map(json.loads, (V1 / name).read_bytes().splitlines()))
    assert len({event["type"] for event in stored}) == types
    assert_holds([event.model_dump(mode="json") for event in read_events(V1 / name)], stored)


def test_a_journal_opens_whole_and_its_twin_goes_on(tmp_path):
    journal = shutil.copy(V1 / "journal.db", tmp_path)
    stored = list(map(json.loads, (V1 / "journal.jsonl").read_bytes().splitlines()))
    assert_holds([event.model_dump(mode="json") for event in read_history(journal)], stored)
    with LiveTwin(read_shop(V1 / "shop.json"), journal) as twin:
        assert twin.plan.revision >= max(event.get("revision", 0) for event in stored) > 1
        again = twin.submit(event for event in stored if "source" not in event)
    assert {receipt.status for receipt in again} == {"duplicate"}


@pytest.mark.parametrize(
    ("shop", "plan"), [("shop.json", "plan.json"), ("staffed.json", "staffed-plan.json")]
)
def test_a_plan_is_still_valid(shop, plan):
    assert check_plan(read_shop(V1 / shop), read_plan(V1 / plan)) == []


def test_a_journal_of_version_2_opens_whole_and_its_twin_needs_no_archive(tmp_path):
    folder = shutil.copytree(V1.with_name("v2"), tmp_path / "v2")
    stored = list(map(json.loads, (folder / "journal.jsonl").read_bytes().splitlines()))
    assert_holds([event.model_dump(mode="json") for event in read_history(folder / "journal.db")], stored)
    (folder / "journal-archive.db").unlink()
    with LiveTwin(read_shop(folder / "shop.json"), folder / "journal.db", wall_clock=False) as twin:
        with twin.locked() as coordinator:
            state = coordinator.state()
        assert twin.shop.machine_ids[-1] == "Saw"
    assert (state.held, set(state.outages), state.running["Lathe"].key) == ({"B"}, {"Saw"}, ("D", 2))
    assert [state.jobs[name].job.time_on(2, "Lathe") for name in "ACE"] == [9, 4, 2]
    assert [(it.job, it.operation) for it in state.assumptions] == [("D", 1)]


def test_finished_runs_open_whole():
    stored = list(map(json.loads, (V1 / "runs.jsonl").read_bytes().splitlines()))
    assert_holds([run.model_dump(mode="json") for run in Ledger(V1 / "runs.jsonl").outcomes.values()], stored)


def test_a_study_opens_whole():
    stored = list(map(json.loads, (V1 / "study.jsonl").read_bytes().splitlines()))
    assert_holds(
        [each.model_dump(mode="json") for each in read_study(V1 / "study.jsonl").replications], stored
    )


@pytest.mark.filterwarnings("ignore:.*no order asks for")
@pytest.mark.parametrize("name", ["coded.csv", "coded.xlsx"])
def test_a_table_that_now_gives_codes_and_products_still_matches_its_results(name, tmp_path):
    shop, stored = read_shop(V1 / name), V1 / f"{name}.study.jsonl"
    assert shop.jobs[0].operations[0].code and bool(shop.products) == name.endswith("xlsx")
    file = shutil.copy(stored, tmp_path)
    study = compare(shop, "dispatch:spt", replications=2, resume=file)
    assert study.replications == read_study(stored).replications
    result = robustness(shop, solve(shop, algorithm="rule:spt"), replications=1)
    assert result.inputs == json.loads((V1 / "coded-inputs.json").read_bytes())[name]


def test_a_study_saved_with_other_line_ends_is_whole_and_can_grow(tmp_path):
    file = tmp_path / "study.jsonl"
    file.write_bytes((V1 / "study.jsonl").read_bytes().replace(b"\n", b"\r"))
    log = study_log(file)
    log.add(log.entries[0].model_copy(update={"replication": 9}))
    assert [each.replication for each in read_study(file).replications] == [0, 1, 9]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_a_study_in_another_encoding_is_refused_not_garbled(tmp_path, encoding):
    file = tmp_path / "study.jsonl"
    file.write_text((V1 / "study.jsonl").read_text().replace("append", "Zoë"), encoding)
    with pytest.raises(InputError, match="not UTF-8"):
        read_study(file)
