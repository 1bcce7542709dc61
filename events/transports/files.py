"""JSON Lines in a file or a standard stream."""

import codecs
import os
import queue
import re
import stat
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from events.messages import MOST_BYTES
from events.transports.base import BATCH, Outgoing, Sink, Source, Unreachable
from scheduler.errors import InputError
from scheduler.formats.files import DOS_END_OF_FILE, require_writable, unicode_encoding_of, writing

STANDARD_STREAM = "-"
CHUNK_BYTES = 2**16
CHUNKS_READ_AHEAD = 8
SECONDS_BETWEEN_LOOKS = 0.05
LINE_END = re.compile(rb"[\r\n]")


class LineSplitter:
    """Cuts a stream into lines of UTF-8. Of an endless one, it keeps enough to see that it is too long."""

    def __init__(self) -> None:
        self._head: bytes | None = b""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._rest = b""

    def cut(self, chunk: bytes) -> list[bytes]:
        """An empty chunk ends the stream."""
        is_last = not chunk
        if self._head is not None:
            chunk = self._head = self._head + chunk
            if len(chunk) < 4 and not is_last:
                return []
            self._head = None
            if (encoding := unicode_encoding_of(chunk)) and not encoding.startswith("utf-8"):
                self._decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        if self._decoder:
            chunk = self._decoder.decode(chunk, is_last).encode("utf-8", "surrogatepass")
        lines = LINE_END.split(chunk)
        lines[0] = (self._rest + lines[0])[: MOST_BYTES + 1]
        self._rest = b"" if is_last else lines.pop()
        return [line for line in lines if line.strip(b" \t" + DOS_END_OF_FILE.encode())]


class FileSource(Source):
    """A thread reads ahead, because a read from a pipe cannot be broken off."""

    def __init__(self, address: str, follow: bool) -> None:
        self._path = None if address == STANDARD_STREAM else Path(address)
        self.name, self._follow = str(self._path or "standard input"), follow
        if self._path and (self._path.is_dir() or not os.access(self._path, os.R_OK)):
            cause = "it cannot be read" if self._path.exists() else "no such file"
            raise InputError(f"{self.name}: {cause}")
        self.can_be_read_again = bool(self._path and self._path.is_file() and not follow)
        self._read: queue.Queue[list[bytes] | Exception | None] = queue.Queue(CHUNKS_READ_AHEAD)
        self._at_hand: deque[bytes] = deque()
        self._closed = threading.Event()

    def open(self) -> None:
        threading.Thread(target=self._read_ahead, name="shoptwin-file", daemon=True).start()

    def close(self) -> None:
        self._closed.set()

    def receive(self, seconds: float) -> list[bytes]:
        with suppress(queue.Empty):
            while len(self._at_hand) < BATCH:
                lines = self._read.get(timeout=0 if self._at_hand else seconds)
                if isinstance(lines, list):
                    self._at_hand += lines
                elif self._at_hand:
                    self._read.put(lines)  # nothing follows it, so it comes next
                    break
                elif lines is None:
                    self.has_ended = True
                    break
                else:
                    raise InputError(f"{self.name}: cannot be read: {lines}")
        return [self._at_hand.popleft() for _ in range(min(BATCH, len(self._at_hand)))]

    def acknowledge(self) -> None:
        """A file is read from its start each time, and the journal knows what it has."""

    def _read_ahead(self) -> None:
        try:
            while not self._closed.is_set():
                splitter = LineSplitter()
                for chunk in self._chunks():
                    self._hand_over(splitter.cut(chunk))
                self._hand_over(splitter.cut(b""))
                if not self._follow:
                    self._hand_over(None)
                if not (self._follow and self._path):
                    return
        except (OSError, UnicodeError) as error:
            self._hand_over(error)

    def _hand_over(self, item: list[bytes] | Exception | None) -> None:
        while item != [] and not self._closed.is_set():
            with suppress(queue.Full):
                self._read.put(item, timeout=SECONDS_BETWEEN_LOOKS)
                return

    def _chunks(self) -> Iterator[bytes]:
        """Until the file ends; or, if it is followed, until it is cut short or replaced."""
        with open(self._path or 0, "rb", buffering=0, closefd=bool(self._path)) as file:
            while not self._closed.is_set():
                # Asked first, or its end could be missed.
                was_replaced = self._follow and self._is_replaced(file)
                if chunk := file.read(CHUNK_BYTES):
                    yield chunk
                elif not self._follow or self._closed.wait(SECONDS_BETWEEN_LOOKS) or was_replaced:
                    return

    def _is_replaced(self, file: BinaryIO) -> bool:
        opened = os.fstat(file.fileno())
        if not self._path or not stat.S_ISREG(opened.st_mode):
            return True
        try:
            return not os.path.samestat(opened, self._path.stat()) or opened.st_size < file.tell()
        except FileNotFoundError:
            return False


class FileSink(Sink):
    """It adds to what the file has."""

    def __init__(self, address: str) -> None:
        self._path = None if address == STANDARD_STREAM else Path(address)
        self.name = str(self._path or "standard output")
        if self._path:
            require_writable(self._path)
        self._file: BinaryIO | None = None
        self._lacks_line_end = False

    def open(self) -> None:
        with writing(self.name, Unreachable):
            if self._path and self._path.is_file() and self._path.stat().st_size:
                with self._path.open("rb") as file:
                    file.seek(-1, os.SEEK_END)
                    self._lacks_line_end = file.read(1) != b"\n"
            self._file = self._path.open("ab") if self._path else sys.stdout.buffer

    def close(self) -> None:
        if self._file and self._path:
            with suppress(OSError):
                self._file.close()

    def send(self, messages: Sequence[Outgoing]) -> None:
        assert self._file
        try:
            self._file.write(b"\n" * self._lacks_line_end + b"".join(each.body + b"\n" for each in messages))
            self._file.flush()
            self._lacks_line_end = False
            if self._path and self._path.is_file():
                os.fsync(self._file.fileno())
        except BrokenPipeError:
            raise InputError(f"{self.name}: its reader has gone") from None
        except OSError as error:
            raise Unreachable(f"{self.name}: cannot be written: {error.strerror}") from None

    def keep_alive(self) -> None:
        """A file does not hang up."""
