import csv
import json

from pytest import approx

from tests.shops import job, shop_of


def test_the_command_tests_a_stored_plan(folder, shoptwin):
    # The plan is from before there was Y, which a new search would choose.
    for name, times in (("old.json", {"X": (1, 2, 6)}), ("shop.json", {"X": (1, 2, 6), "Y": 1})):
        (folder / name).write_text(shop_of(job("=A", times, due=6)).model_dump_json())
    shoptwin("solve old.json --out plan.json")
    result = json.loads(shoptwin("robustness shop.json --plan plan.json --json --csv jobs.csv").out)
    assert result["makespan"]["ci"] == approx([3, 3], abs=0.02)
    assert result["makespan"]["p95"] == approx(5, abs=0.01)
    assert [
        (row["job"], row["on_time"]) for row in csv.DictReader((folder / "jobs.csv").read_text().splitlines())
    ] == [("'=A", "1.0")]
    assert "plan.json: the plan does not fit the shop" in shoptwin("robustness lei1 --plan plan.json").err
