"""The board in Chromium: how soon it can be used, how smoothly it pans and zooms, and how soon it answers a
drag. It needs the extra `test`."""

import argparse
import random
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright

from scenarios import load_shop
from scenarios.benchmarks.generated_orders import order_book
from scenarios.benchmarks.tables import print_head, print_row
from scenarios.report.of_plan import write_board
from scheduler import solve, write_plan, write_shop
from twin import Scenario

# One turn of the wheel for each frame, back and forth.
FRAMES_A_SECOND = """async (wheel) => {
  const canvas = document.getElementById("bars"), box = canvas.getBoundingClientRect();
  const began = performance.now(), frames = 120;
  for (let frame = 0; frame < frames; frame++) {
    const turn = { [wheel]: frame % 40 < 20 ? -4 : 4, ctrlKey: wheel === "deltaY" };
    const place = { clientX: box.left + box.width / 2, clientY: box.top + 50, cancelable: true };
    canvas.dispatchEvent(new WheelEvent("wheel", { ...turn, ...place }));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * frames) / (performance.now() - began);
}"""
BARS_IN_VIEW = """async () => {
  const { scene } = await import("./static/timeline.js");
  const box = document.getElementById("bars").getBoundingClientRect();
  const places = [...scene.lanes.values()].flatMap((lane) => lane.bars.map((it) =>
    [scene.x((it.start + it.end) / 2), (lane.index + 0.5) * scene.laneHeight - scene.top]));
  return places.filter(([x, y]) => x > 0 && x < box.width - 100 && y < box.height)
    .map(([x, y]) => [box.left + x, box.top + y]);
}"""


@contextmanager
def served(folder: Path) -> Iterator[str]:
    options = ["--plan", "plan.json", "--http", "127.0.0.1:0"]
    line = [sys.executable, "-m", "scenarios.cli", "board", "shop.json", *options]
    with subprocess.Popen(line, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(text.split()[-1] for text in process.stderr or () if text.startswith("ready"))
        finally:
            process.kill()


def seconds_to_open(page: Page, url: str) -> float:
    """Until the orders are listed and the timeline is painted."""
    began = time.perf_counter()
    page.goto(url)
    page.wait_for_selector("#axis text", state="attached")
    page.wait_for_selector("#order-list tbody tr")
    seconds = time.perf_counter() - began
    page.wait_for_selector("#figures :text('at risk')", timeout=300_000)
    return seconds


def least_frames_a_second(page: Page) -> float:
    """With the whole plan in view, and then a quarter as much each time."""
    rates = []
    page.get_by_role("button", name="All", exact=True).click()
    for _ in range(3):
        rates += [page.evaluate(FRAMES_A_SECOND, wheel) for wheel in ("deltaX", "deltaY")]
        page.get_by_role("button", name="Zoom in").click(click_count=2)
    return float(min(rates))


def seconds_for_drags(page: Page, count: int) -> list[float]:
    """From the drop until the consequences show."""
    draw, times = random.Random(0), []
    page.get_by_role("button", name="Now", exact=True).click()
    for x, y in draw.sample(page.evaluate(BARS_IN_VIEW), count):
        page.mouse.move(x, y)
        page.mouse.down()
        page.mouse.move(x + 90, y, steps=2)
        began = time.perf_counter()
        page.mouse.up()
        page.wait_for_selector("#effects", timeout=60_000)
        times.append(time.perf_counter() - began)
        page.wait_for_function("() => !document.getElementById('proposal').textContent.includes('…')")
        page.keyboard.press("Escape")
    return times


def measure(page: Page, folder: Path, source: str, drags: int) -> list[str]:
    shop = order_book(int(source), fuzzy=True) if source.isdigit() else load_shop(source)
    plan = solve(shop, algorithm="rule:atcs")
    write_shop(shop, folder / "shop.json")
    write_plan(plan, folder / "plan.json")
    write_board(Scenario(shop=shop), plan, offline := folder / "plan.html", source)
    as_a_file = seconds_to_open(page, offline.as_uri())
    with served(folder) as url:
        opens, frames = seconds_to_open(page, url), least_frames_a_second(page)
        times = seconds_for_drags(page, drags)
        page.goto("about:blank")
    return [
        f"{len(shop.jobs):,} ({shop.operation_count:,})",
        *(f"{it:.2f}" for it in (opens, as_a_file)),
        f"{frames:.0f}",
        f"{statistics.median(times):.2f}, {max(times):.2f}",
        f"{offline.stat().st_size / 1e6:.1f}",
    ]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shops", nargs="*", default=["400", "2000"], help="shops, or numbers of orders")
    parser.add_argument("--drags", type=int, default=10)
    options = parser.parse_args(arguments)
    print_head(
        *("orders (operations)", "usable after, s", "as a file, s", "least frames a second"),
        *("a drag's answer: median, most, s", "file, MB"),
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for source in options.shops:
            with TemporaryDirectory() as folder:
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                print_row(*measure(page, Path(folder), source, options.drags))


if __name__ == "__main__":
    main()
