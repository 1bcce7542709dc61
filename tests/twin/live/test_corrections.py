import json
from pathlib import Path

from scenarios import load_scenario
from tests.shops import job, shop_of
from tests.twin.live.helpers import feed_of
from twin import Scenario
from twin.live import LiveTwin


def test_a_running_twin_is_corrected_from_its_own_journal(shoptwin):
    def scenario(time):
        return Scenario(shop=shop_of(*(job(f"J{n}", {"M": time}) for n in range(12))))

    with LiveTwin(scenario(2), "journal.db", effort=10) as twin:
        twin.submit(feed_of(scenario(3))[:16])
        twin.settle()
        outcome = shoptwin(
            "calibrate journal.db --out learnt.json --corrections factors.csv --report r.html --json"
        )
    assert json.loads(outcome.out)["durations"][0]["mean"] == 3
    assert load_scenario("learnt.json").shop.jobs[0].times(1) == {"M": 3}
    Path("shop.json").write_text(scenario(2).shop.model_dump_json())
    Path("more.jsonl").write_text(
        json.dumps({"id": "more", "time": 24, "type": "machine.failed", "machine": "M", "until": 30})
    )
    line = "live shop.json --journal journal.db --source more.jsonl --publish plans.jsonl"
    assert shoptwin(f"{line} --corrections factors.csv").status == 0
    assert json.loads(Path("plans.jsonl").read_text().splitlines()[-1])["operations"][-1]["end"] == 30 + 4 * 3
