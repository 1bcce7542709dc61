"""`shoptwin history`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import options


def history(
    journal: Annotated[Path, Argument(metavar="JOURNAL", help="That of a twin, which may be running.")],
    rejected: Annotated[bool, Option("--rejected", help="The other messages instead, with reasons.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Print the events that a twin accepted or issued, in order of time, as JSON Lines."""
    from events.journal.reading import accepted_lines, rejections

    lines = map(json.dumps, rejections(journal)) if rejected else accepted_lines(journal)
    if not as_json:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        return
    first = next(lines, "")
    sys.stdout.write(f'{{"{"rejected" if rejected else "events"}": [{first}')
    sys.stdout.writelines(f",\n{line}" for line in lines)
    print("]}")
