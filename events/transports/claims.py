"""A copy of a journal must not use the session, the queue or the place for plans that the original uses.

So a journal notes which file it was when it used each. The mark of a file is from its path and its inode. The
host's name and the device's number are left out, because a container or a reboot changes them.
"""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from events.transports.base import Link, Notes, Source
from scheduler.errors import InputError

ALWAYS = "always"


def claim(links: Sequence[Link], journal: Path, notes: Notes) -> None:
    """Call it before the links are opened. A copy's reader gets another name. Raises `InputError` if that
    does not help."""
    mark = hashlib.sha256(b"%d %s" % (journal.stat().st_ino, os.fsencode(journal.resolve()))).hexdigest()[:8]

    def taken_among(links: Sequence[Link]) -> list[str]:
        return [
            it for link in links for it in link.claims() if notes.get(f"user of {it}") not in (None, mark)
        ]

    # The option names this very file, so if it stays in a script, it does nothing for the next copy.
    may_take_over = any(link.take_over in (mark, ALWAYS) for link in links)
    sources = [] if may_take_over else [it for it in links if isinstance(it, Source) and taken_among([it])]
    for source in sources:
        source.reader = f"shoptwincopy{mark}"
        if not taken_among([source]):
            source.warn_once(
                f"{journal} is a copy of a journal, or it was moved, so it has a session of its own. To get"
                f" what the broker has kept for the original, stop that, and add the option take_over={mark}"
            )
    if not may_take_over and (taken := taken_among(links)):
        raise InputError(
            f"{journal}: this is a copy of a journal, or it was moved, and the original uses"
            f" {' and '.join(taken)}. To run beside the original, give this twin its own."
            f" To replace the original, stop that, and add the option take_over={mark} to a broker's address"
        )
    for each in (it for link in links for it in link.claims()):
        notes[f"user of {each}"] = mark
