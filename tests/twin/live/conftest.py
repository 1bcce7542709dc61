from contextlib import ExitStack
from itertools import count

import pytest

from scheduler import write_shop
from tests.twin.live.helpers import SHOP, Command
from twin.live import LiveTwin


@pytest.fixture
def open_twin(folder):
    with ExitStack() as stack:
        yield lambda shop=SHOP, journal="journal.db", **settings: stack.enter_context(
            LiveTwin(shop, journal, **{"effort": 50} | settings)
        )


@pytest.fixture
def launch(folder):
    """Starts commands beside `shop.json`, and kills those that are left."""
    write_shop(SHOP, "shop.json")
    numbers = count()
    with ExitStack() as stack:

        def launch(*arguments, **options):
            command = Command(arguments, folder / f"errors-{next(numbers)}.log", **options)
            stack.callback(command.kill)
            return command

        yield launch
