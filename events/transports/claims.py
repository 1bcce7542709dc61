"""A copy of a journal must not use the session, the queue or the place for plans that the original uses.

So a journal notes which file it was when it used each. The mark of a file is from its path and its inode. The
host's name and the device's number are left out, because a container or a reboot changes them.
"""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from events.transports.base import Link, Notes
from scheduler.errors import InputError

ALWAYS = "always"


def claim(links: Sequence[Link], journal: Path, notes: Notes) -> None:
    """Call it before the links are opened. Raises `InputError` if another file has one of their claims."""
    mark = hashlib.sha256(b"%d %s" % (journal.stat().st_ino, os.fsencode(journal.resolve()))).hexdigest()[:8]
    claims = {each: f"user of {each}" for link in links for each in link.claims()}
    taken = [each for each, note in claims.items() if notes.get(note) not in (None, mark)]
    # The leave names this very file, so one that stays in a script does nothing for the next copy.
    if taken and not any(link.take_over in (mark, ALWAYS) for link in links):
        raise InputError(
            f"{journal}: this is a copy of a journal, or it was moved, and the original uses"
            f" {' and '.join(taken)}. To run beside the original, give this twin its own."
            f" To replace the original, stop that, and add the option take_over={mark} to a broker's address"
        )
    for note in claims.values():
        notes[note] = mark
