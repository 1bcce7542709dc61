import pytest
from playwright.sync_api import expect

from scenarios import compare, load_scenario, load_shop, write_report
from scenarios.report import of_run
from scheduler import Shop
from tests.shops import HOSTILE, job, shop_of
from tests.twin.charts.crew import ABSENCE, CREW, SETTER
from twin import Scenario, robustness, simulate


@pytest.fixture
def open_report(browser, folder):
    """The page must load nothing else, and raise no error or dialog."""
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
    page.on("console", lambda message: message.type in ("error", "warning") and trouble.append(message.text))
    page.on("request", lambda request: request.url.endswith("report.html") or trouble.append(request.url))

    def open_report(run, **options):
        write_report(run, "report.html", **options)
        page.goto((folder / "report.html").as_uri())
        page.evaluate("Promise.all(Object.values(views)).then(() => null)")
        return page

    yield open_report
    page.close()
    assert trouble == []


def test_the_slider_steps_through_the_plans(open_report):
    run = simulate(load_scenario("reman2"))
    page = open_report(run)
    planned_bars = page.locator("#gantt [aria-label*='as planned']")
    for index in (0, len(run.plans) - 1, 1):
        page.locator("#slider").fill(str(index))
        expect(planned_bars).to_have_count(len(run.plans[index].operations))
        expect(page.locator("#reason")).to_contain_text(run.plans[index].reason)
    page.click("#later")
    expect(page.locator("#reason")).to_contain_text("Plan 3 of")
    expect(page.locator("#gantt [aria-label*='kind: arrival']")).to_have_count(2)
    expect(page.locator("#fuzzy svg.marks")).to_be_visible()


def test_names_stay_text(open_report):
    events = [{"type": "job.arrived", "time": 1, "jobs": [job(HOSTILE, {HOSTILE: 50})]}]
    run = simulate(Scenario(shop=shop_of(job("A", {HOSTILE: (1, 2, 3)})), events=events))
    page = open_report(run, title=HOSTILE)
    page.click("#later")
    page.locator("#gantt [aria-label*='onerror'][aria-roledescription='rect mark']").nth(1).hover(force=True)
    for place in ("h1", "#reason", "#jobs", "#events", "#gantt", "#vg-tooltip-element"):
        expect(page.locator(place)).to_contain_text(HOSTILE)
    expect(page.locator("img")).to_have_count(0)


def test_a_run_without_plans_has_no_slider(open_report):
    page = open_report(simulate(load_shop("kacem1"), strategy="dispatch:spt"))
    expect(page.locator("#slider")).to_have_count(0)
    expect(page.locator("#gantt [aria-label*='operation: ']")).to_have_count(11)


def test_a_report_that_leaves_plans_out_says_so(open_report, monkeypatch):
    monkeypatch.setattr(of_run, "MOST_PLAN_ROWS", 50)
    run = simulate(load_scenario("reman2"))
    expect(open_report(run).locator("body")).to_contain_text(f"of the {len(run.plans)} plans")


def test_the_report_of_a_study_has_each_point_and_keeps_names_text(open_report):
    strategies = {HOSTILE: "append", "broken": lambda situation: 1 / 0, "rule": "dispatch:spt"}
    sweep = {"durations.spread": [1, 2]}
    page = open_report(compare(load_scenario("reman1"), strategies, sweep=sweep, replications=3, workers=1))
    expect(page.locator("#distributions1 [aria-roledescription='circle']")).to_have_count(6)
    expect(page.locator("#cautions")).to_contain_text("broken failed at seed 0, replication 2")
    assert page.evaluate(
        "[...document.querySelectorAll('.long')].every(it => it.scrollWidth <= it.clientWidth)"
    )
    expect(page.locator("table >> nth=1")).to_contain_text("starts shifted")
    for place in ("#sweep", "#distributions0", "#gain0", "table >> nth=0"):
        expect(page.locator(place)).to_contain_text(HOSTILE[:20])
    expect(page.locator("img")).to_have_count(0)


@pytest.mark.parametrize(("time", "triangles"), [((1, 2, 3), 1), (2, 0)])
def test_the_report_of_a_plan_draws_the_fuzzy_makespan_over_the_real_one(open_report, time, triangles):
    page = open_report(robustness(shop_of(job(HOSTILE, {HOSTILE: time}, due=1)), replications=1000))
    expect(page.locator("#distribution [aria-roledescription='line mark']")).to_have_count(triangles)
    expect(page.locator("#assumption")).to_be_in_viewport()
    expect(page.locator("#jobs .late")).to_have_text("0%")
    expect(page.locator("#machines")).to_contain_text(f"{HOSTILE}100%")


def test_long_figures_and_a_histogram_fit_a_tablet(open_report):
    page = open_report(robustness(shop_of(job("A", {"M1": (1e6, 2e6, 4e6)})), replications=100))
    page.set_viewport_size({"width": 768, "height": 1024})
    page.wait_for_function(
        """[...document.querySelectorAll(".figures div, .wide:has(#distribution)")]
        .every(it => it.scrollWidth <= it.clientWidth)"""
    )


def test_a_run_shows_workers_and_their_absences(open_report):
    page = open_report(simulate(Scenario(shop=CREW, events=[ABSENCE]), algorithm="rule:edd"))
    for text in ("M1 left", "M1 is back"):
        expect(page.locator("#events")).to_contain_text(text)
    expect(page.locator("#gantt [aria-label*='kind: absence']")).to_have_count(1)
    page.locator("#gantt [aria-label*='setup for: B/1;']").last.hover(force=True)
    expect(page.locator("#vg-tooltip-element")).to_contain_text(SETTER)
    expect(page.locator("img")).to_have_count(0)


def test_a_dated_run_gives_its_bars_and_events_their_dates(open_report):
    shop = Shop.model_validate(dict(CREW) | {"start": "2026-03-02T06:00Z", "time_unit": "hours"})
    page = open_report(simulate(Scenario(shop=shop, events=[ABSENCE]), algorithm="rule:edd"))
    expect(page.locator("header")).to_contain_text("times in hours")
    expect(page.locator("#events")).to_contain_text("is expected back at Mon 2026-03-02 09:00")
    for bar in ("operation: B/1, as planned", "setup for: B/1, as planned"):
        expect(page.locator(f"#gantt [aria-label*='{bar}'][aria-label*='when: Mon 2026']")).not_to_have_count(
            0
        )
    expect(page.locator("#gantt [aria-label*=undefined]")).to_have_count(0)
