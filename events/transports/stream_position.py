"""How far a reader has come in a stream. The broker does not keep that."""

import hashlib
import json

from events.transports.base import Notes


class StreamPosition:
    def __init__(self, notes: Notes, name: str) -> None:
        self._notes, self._name = notes, name

    def resume(self, head: int, message: bytes) -> tuple[int, str | None]:
        """The offset to read next, and what the user should know, from the oldest message in the stream.

        That message is noted too. A stream that was made anew counts from 0 again, and reading on from the
        old offset would skip its start.
        """
        self._head = [head, hashlib.sha256(message).hexdigest()]
        if not (note := self._notes.get(self._name)):
            return head, None
        old_head, old_digest, offset = json.loads(note)
        if head <= old_head and self._head != [old_head, old_digest]:
            return head, "this is another stream than before, so it is read from its start"
        if head > offset:
            lost = f"its offsets {offset} to {head - 1}"
            return head, f"the stream has dropped {lost} unread, so events are missing"
        return offset, None

    def move_past(self, offset: int) -> None:
        self._notes[self._name] = json.dumps([*self._head, offset + 1])
