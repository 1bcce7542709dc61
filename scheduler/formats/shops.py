"""Shop files: the extension chooses the format."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import InputError, InputWarning, located, unknown
from scheduler.formats import benchmark_text
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import read_text, write_whole
from scheduler.formats.routing_table import read_routing_table, routing_rows
from scheduler.formats.sheets import delimited_text, workbook_bytes
from scheduler.formats.table_rows import spelling_free
from scheduler.formats.validation import validated
from scheduler.model.shop import Shop

# What a shop may have that some format cannot hold. Losing one of the first kind changes the problem.
SUBSTANCE: dict[str, Callable[[Shop], bool]] = {
    "fuzzy times": lambda shop: shop.is_fuzzy,
    "a choice of machines": lambda shop: any(len(op.times) > 1 for job in shop.jobs for op in job.operations),
    "releases": lambda shop: any(job.release for job in shop.jobs),
    "due dates": lambda shop: any(job.due is not None for job in shop.jobs),
    "weights": lambda shop: any(job.weight != 1 for job in shop.jobs),
    "families": lambda shop: any(job.family for job in shop.jobs),
    "ids that differ only in case or spacing": lambda shop: any(
        len({spelling_free(item.id) for item in items}) < len(items) for items in (shop.machines, shop.jobs)
    ),
}
DETAILS: dict[str, Callable[[Shop], bool]] = {
    "names": lambda shop: (
        any(machine.id != f"M{number}" for number, machine in enumerate(shop.machines, 1))
        or any(job.id != f"J{number}" for number, job in enumerate(shop.jobs, 1))
        or any(op.name for job in shop.jobs for op in job.operations)
    ),
    "its start and time unit": lambda shop: bool(shop.start or shop.time_unit),
    "machines without work": lambda shop: (
        len({name for job in shop.jobs for op in job.operations for name in op.times}) < len(shop.machines)
    ),
}


class Format(NamedTuple):
    read: Callable[[Path], Shop]
    content: Callable[[Shop], str | bytes]
    lacks: tuple[str, ...] = ()


def _document(suffix: str) -> Format:
    return Format(
        lambda path: validated(Shop.model_validate, read_document(path)),
        lambda shop: document_text(stored_form(shop, Shop.format_version), suffix),
    )


def _benchmark(parse: Callable[[str], Shop], text: Callable[[Shop], str], *lacks: str) -> Format:
    always_lacks = ("releases", "due dates", "weights", "families", "names", "its start and time unit")
    return Format(lambda path: parse(read_text(path)), text, (*lacks, *always_lacks))


def _classic(parse: Callable[[str], Shop]) -> Format:
    return _benchmark(parse, benchmark_text.classic_text, "fuzzy times", "a choice of machines")


def _table(content: Callable[..., str | bytes], option: str) -> Format:
    lacks = ("ids that differ only in case or spacing", "machines without work", "its start and time unit")
    return Format(read_routing_table, lambda shop: content(routing_rows(shop), option), lacks)


FORMATS = {
    **{suffix: _document(suffix) for suffix in DOCUMENT_SUFFIXES},
    ".fjs": _benchmark(benchmark_text.parse_flexible, benchmark_text.flexible_text, "fuzzy times"),
    ".ffjs": _benchmark(
        partial(benchmark_text.parse_flexible, fuzzy=True), partial(benchmark_text.flexible_text, fuzzy=True)
    ),
    ".jsp": _classic(benchmark_text.parse_classic),
    ".jss": _classic(benchmark_text.parse_classic),
    ".txt": _classic(benchmark_text.parse_either),
    ".csv": _table(delimited_text, ","),
    ".tsv": _table(delimited_text, "\t"),
    ".xlsx": _table(workbook_bytes, "routings"),
}


def _format_of(suffix: str) -> Format:
    if suffix.lower() not in FORMATS:
        raise InputError(unknown("file extension", suffix, FORMATS))
    return FORMATS[suffix.lower()]


def read_shop(path: str | Path) -> Shop:
    """Read a shop in the format of the file's extension. A file without one is read like `.txt`."""
    path = Path(path)
    with located(path):
        return _format_of(path.suffix or ".txt").read(path)


def write_shop(shop: Shop, path: str | Path, *, lossy: bool = False) -> None:
    """Write a shop in the format of the file's extension.

    A format that cannot hold the whole problem is refused, unless `lossy` is set.
    """
    path = Path(path)
    with located(path):
        target = _format_of(path.suffix)
        if not shop.jobs and target.lacks:
            raise InputError("this format cannot hold a shop without jobs; write .json or .yaml")
        lost = [feature for feature in target.lacks if (SUBSTANCE | DETAILS)[feature](shop)]
        if not lossy and (vital := [feature for feature in lost if feature in SUBSTANCE]):
            advice = "write .json or .yaml, or accept the loss with --lossy"
            raise InputError(f"{path.suffix} cannot hold {' or '.join(vital)}; {advice}")
        content = target.content(shop)
    write_whole(path, content)
    if lost:
        warnings.warn(f"{path}: written without {' or '.join(lost)}", InputWarning, stacklevel=2)
