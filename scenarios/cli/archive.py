"""`shoptwin archive`."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from scenarios.cli import options, terminal


def archive(
    journal: Annotated[Path, Argument(metavar="JOURNAL", help="That of a twin, which may be running.")],
    to: Annotated[
        Path | None, Option(help="The archive to make or add to.  [default: beside it, as NAME-archive.db]")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="TIME", help="A time or a date. Later events stay, and can be retracted.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Move a journal's past into an archive. `history` and `calibrate` still read it all."""
    from events.journal.archive import archive as move
    from events.journal.reading import shop_text_in
    from scheduler import InputError, Shop

    target, moment = to or journal.with_name(f"{journal.stem}-archive{journal.suffix}"), math.inf
    terminal.require_outputs([journal], target)
    clock = Shop.model_validate_json(shop_text_in(journal)).clock
    if until is not None:
        try:
            moment = clock.moment_of(until) if clock and "-" in until[1:] else float(until)
        except ValueError as error:
            cause = error if clock else f"the shop has no dates, so give a number, not {until!r}"
            raise InputError(f"--until: {cause}") from None
    moved, size = move(journal, target, moment), journal.stat().st_size
    if as_json:
        terminal.print_json({**moved._asdict(), "archive": str(target), "journal_bytes": size})
    else:
        what = f"{moved.facts:,} reported events, and {moved.own_events:,} plans and notices"
        terminal.note(f"{what}, were moved to {target}. The journal has {size / 1e6:.1f} MB")
