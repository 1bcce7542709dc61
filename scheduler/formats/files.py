"""Reading files however they were encoded, and writing them whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from scheduler.errors import InputError, InputWarning

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
MOST_BYTES = 256 * 2**20
WESTERN_CODE_PAGE = "cp1252"
OTHER_SCRIPTS = ["cp1251", "gbk", "cp932", "cp949", "cp950", "cp1253"]
DOS_END_OF_FILE = "\x1a"


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > most or len(data := file.read(most + 1)) > most:
                raise InputError(f"it is over the limit of {most // 2**20} MiB for a file of its kind")
        return data
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_text(path: Path, most: int = MOST_BYTES) -> str:
    """The file's text, with every line ending as a line feed."""
    data = read_bytes(path, most)
    encoding = _encoding_of(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start}: not valid {encoding}; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError("this is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip(DOS_END_OF_FILE)
    if not text.strip():
        raise InputError("the file is empty")
    return text


def unicode_encoding_of(head: bytes) -> str | None:
    """If the first four bytes give it away."""
    for mark, encoding in MARKED_ENCODINGS.items():
        if head.startswith(mark):
            return encoding
    if head[:4].count(0) == 2:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def _encoding_of(data: bytes, path: Path) -> str:
    if marked := unicode_encoding_of(data):
        return marked
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        if 0 in data:
            raise InputError("this is not a text file") from None
        salvaged = data.decode("utf-8", "replace")
        damaged = salvaged.count("\N{REPLACEMENT CHARACTER}")
        if sum(not letter.isascii() for letter in salvaged) > 2 * damaged:  # mostly UTF-8, so no code page
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: not UTF-8, though the rest of the file is; retype it") from None
        encoding = _likeliest_code_page(data)
        message = f"{path}: not UTF-8, so read as {encoding}; save it as UTF-8 if names look wrong"
        warnings.warn(message, InputWarning, stacklevel=1)
        return encoding
    return "utf-8"


def _likeliest_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # Latin letters seldom have three accents in a row. Other scripts are told apart by their words alone.
    words = re.findall(rb"[\x80-\xff](?:[\x80-\xff]|[@-~](?=[\x80-\xff]))+[@-~]?", data[: 2**20])
    if 2 * sum(len(word) for word in words if re.search(rb"[\x80-\xff]{3}", word)) > sum(
        byte > 127 for byte in data[: 2**20]
    ):
        guesses = from_bytes(b" ".join(words), cp_isolation=OTHER_SCRIPTS)
        for guess in guesses:
            with suppress(UnicodeDecodeError):
                data.decode(guess.encoding)
                return guess.encoding
    # A few accented names cannot tell the Latin code pages apart, so the commonest wins if it is plausible.
    matches = from_bytes(data)
    best = matches.best()
    if best is None or any(WESTERN_CODE_PAGE in match.could_be_from_charset for match in matches):
        return WESTERN_CODE_PAGE
    return best.encoding


def require_writable(path: Path) -> None:
    """Fail now, so that no long computation ends at a file that cannot be written."""
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")


@contextmanager
def writing(name: str | Path, failure: type[InputError] = InputError) -> Iterator[None]:
    """Turn an `OSError` into a message that names the file."""
    try:
        yield
    except OSError as error:
        raise failure(f"{name}: cannot be written: {error.strerror}") from None


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside `path`, then rename, so that a failure leaves any older file as it was."""
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    with writing(path):
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or a device must not be replaced
        else:
            _replace(path.resolve(), data)


def _replace(path: Path, data: bytes) -> None:
    draft = path.with_name(f".shoptwin-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
