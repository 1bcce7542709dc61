from contextlib import ExitStack

import pytest

from tests.twin.live.board.helpers import DATED, PLAN
from twin.live.board.editor import Editor
from twin.live.web import server


@pytest.fixture
def open_editor(open_twin):
    def open_editor(shop=DATED, **settings):
        twin = open_twin(
            shop,
            **{
                "plan": PLAN if shop is DATED else None,
                "algorithm": "rule:fifo",
                "wall_clock": False,
                "objective": "weighted_tardiness",
            }
            | settings,
        )
        twin.settle()
        return Editor(twin)

    return open_editor


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def serve(twin, token=None):
            listener = stack.enter_context(server.listener_at("127.0.0.1:0", token))
            return stack.enter_context(server.serving(twin, listener, token))

        yield serve


@pytest.fixture
def visit(browser):
    """Opens pages, and fails on any error in the console, any dialog and any request to another place."""
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    trouble = []
    with ExitStack() as stack:

        def visit(url, width=1366, height=768, *, allowed=(), **options):
            page = browser.new_page(
                viewport={"width": width, "height": height}, timezone_id="Asia/Tokyo", **options
            )
            stack.callback(page.close)
            page.set_default_timeout(60_000)  # a forecast may have to compile
            page.on("pageerror", trouble.append)
            page.on("console", lambda it: any(text in it.text for text in allowed) or trouble.append(it.text))
            page.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
            page.on(
                "request", lambda it: it.url.startswith((url, "data:", "blob:")) or trouble.append(it.url)
            )
            page.goto(url)
            return page

        yield visit
    assert trouble == []
