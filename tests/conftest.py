import gc
import os
import shutil
import signal
from typing import NamedTuple

import pytest
from hypothesis import settings

from scenarios.cli import main

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
gc.set_threshold(100_000)  # importing and compiling make millions of objects
pytest.register_assert_rewrite("tests.oracles", "tests.staffed")


def pytest_configure():
    """Signals that are ignored or blocked stay so in every child process, and a shell ignores SIGINT for
    a job in the background. So undo that. SIGHUP, which no test sends, is left as `nohup` set it."""
    if os.name == "posix":
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for number in (signal.SIGTERM, signal.SIGCHLD):
            signal.signal(number, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, [])


def pytest_collection_finish():
    """Each search for cycles would visit every test too."""
    gc.freeze()


def missing(what):
    """A skip, except in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this test needs {what}")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        missing("Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def shoptwin(folder, capsys):
    """Runs a command line in this process."""

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
