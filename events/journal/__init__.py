"""The journal: every message that was acknowledged, in SQLite. One twin writes it, and anyone may read."""

from events.journal.database import JournalError
from events.journal.reading import read_history, rejections
from events.journal.writing import Entry, Journal

__all__ = ["Entry", "Journal", "JournalError", "read_history", "rejections"]
