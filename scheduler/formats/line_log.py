"""A file that grows by one versioned JSON object a line, and survives a crash in the middle of one."""

import json
import os
import re
from pathlib import Path
from typing import Generic, TypeVar

from scheduler.errors import InputError, located
from scheduler.formats.documents import parse_json
from scheduler.formats.files import read_bytes, require_writable, writing
from scheduler.formats.validation import validated
from scheduler.model.record import Record

Entry = TypeVar("Entry", bound=Record)
LINE_START = b'{"version":'


class LineLog(Generic[Entry]):
    """With no path, it keeps nothing. `noun` names an entry, for messages."""

    def __init__(self, path: Path | None, kind: type[Entry], noun: str) -> None:
        self._path, self._kind, self._noun, self._whole_bytes = path, kind, noun, 0
        self.entries: list[Entry] = []
        if path and path.exists():
            with located(path):
                self._read(read_bytes(path))

    def _read(self, data: bytes) -> None:
        if b"\0" in data[:4]:
            raise InputError("not UTF-8; save it as UTF-8")
        *lines, rest = re.split(rb"\r\n?|\n", data)
        if _is_whole(rest):
            lines, rest = [*lines, rest], b""
        # A crash can leave the start of a last line, which is dropped. Any other text is not ours to cut.
        if not LINE_START.startswith(rest[: len(LINE_START)]):
            raise InputError(f"line {len(lines) + 1}: not a {self._noun}")
        self._whole_bytes = len(data) - len(rest)
        for number, line in enumerate(lines, 1):
            if line.strip():
                try:
                    document = parse_json(line.decode("utf-8-sig"), number)
                except UnicodeDecodeError:
                    raise InputError(f"line {number}: not UTF-8; save the file as UTF-8") from None
                with located(f"line {number}: not a {self._noun}"):
                    self.entries.append(validated(self._kind.model_validate, document))

    def require_writable(self) -> None:
        if self._path:
            require_writable(self._path)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        if self._path is None:
            return
        line = b"%s%d,%s\n" % (LINE_START, entry.format_version or 1, entry.model_dump_json()[1:].encode())
        with writing(self._path), self._path.open("a+b") as file:
            file.seek(self._whole_bytes)
            self._whole_bytes += file.read().rfind(b"\n") + 1
            file.truncate(self._whole_bytes)
            file.seek(max(self._whole_bytes - 1, 0))
            file.write(line if file.read(1) in (b"", b"\n") else b"\n" + line)
            file.flush()
            os.fsync(file.fileno())


def _is_whole(line: bytes) -> bool:
    """An editor may have left out the last line feed."""
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return False
    return True
