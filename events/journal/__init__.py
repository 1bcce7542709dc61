"""The journal: every message that was acknowledged, in SQLite. One twin writes it, and anyone may read."""
