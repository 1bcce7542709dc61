"""A plan's board, as a file."""

from pathlib import Path

from scheduler import Plan
from scheduler.formats.files import write_whole
from twin import Scenario
from twin.live.board.offline import offline_page
from twin.live.board.view import View


def write_board(scenario: Scenario, plan: Plan, path: Path, title: str) -> None:
    write_whole(path, offline_page(View.of_plan(scenario, plan), title))
