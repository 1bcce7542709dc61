"""Logs that may be packed with gzip or zip. What would unpack to too much is refused before it is read."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple, cast
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from scheduler.errors import InputError
from scheduler.formats.tables.sheets import MOST_UNPACKED_BYTES, TABLE_SUFFIXES

MOST_GROWTH = 200  # real logs shrink to a fiftieth or so
ALWAYS_ALLOWED = 16 * 2**20
CHUNK = 2**20


class Unpacked(NamedTuple):
    stream: IO[bytes]
    name: str
    was_packed: bool


@contextmanager
def unpacked(path: Path) -> Iterator[Unpacked]:
    """A file is known by its first bytes, because downloads are often unpacked and not renamed."""
    try:
        with ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(path.open("rb"))
            size, name = path.stat().st_size, path.name
            most = min(max(MOST_GROWTH * size, ALWAYS_ALLOWED), MOST_UNPACKED_BYTES)
            if size > MOST_UNPACKED_BYTES:
                raise InputError(f"it is over the limit of {MOST_UNPACKED_BYTES // 2**30} GiB")
            if is_zip := (head_of(stream) == b"PK" and path.suffix.lower() != ".xlsx"):
                archive = stack.enter_context(ZipFile(stream))
                member = _only_log(archive)
                _require_at_most(member.file_size, most)
                stream, name = stack.enter_context(archive.open(member)), PurePosixPath(member.filename).name
            if is_gzip := (head_of(stream) == b"\x1f\x8b"):
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
                while stream.read(CHUNK):  # the size that it states need not be true
                    _require_at_most(stream.tell(), most)
                stream.seek(0)
            yield Unpacked(stream, name[:-3] if name.lower().endswith(".gz") else name, is_zip or is_gzip)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise InputError(f"cannot be unpacked: {error}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def head_of(stream: IO[bytes], size: int = 2) -> bytes:
    head = stream.read(size)
    stream.seek(0)
    return head


def _require_at_most(size: int, most: int) -> None:
    if size > most:
        limit = f"{MOST_UNPACKED_BYTES // 2**30} GiB, or {MOST_GROWTH} times its packed size"
        raise InputError(f"unpacked, it is over the limit of {limit}")


def _only_log(archive: ZipFile) -> ZipInfo:
    """A text or XML file beside another log is taken for its description."""
    files = [it for it in archive.infolist() if not PurePosixPath(it.filename).name.startswith(".")]
    for suffixes in ((".xes",), TABLE_SUFFIXES, (".xml", ".txt")):
        if logs := [it for it in files if it.filename.lower().removesuffix(".gz").endswith(suffixes)]:
            break
    if len(logs) != 1:
        names = ", ".join(f"{it.filename!r:.60}" for it in logs[:5])
        raise InputError(
            f"it holds several logs ({names}): unpack one" if logs else "it holds no .xes or table"
        )
    if logs[0].flag_bits & 1 or logs[0].compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise InputError("it is encrypted, or packed in an unusual way: unpack it first")
    return logs[0]
