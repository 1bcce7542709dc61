"""Shop files: the extension chooses the format."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scheduler.errors import InputError, InputWarning, located, unknown
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, stored_form
from scheduler.formats.files import read_text, write_whole
from scheduler.formats.published import benchmark_text
from scheduler.formats.published.benchmark_json import read_shop_document
from scheduler.formats.published.instances import file_and_instance, read_published
from scheduler.formats.tables.sheet_writing import delimited_text, workbook_bytes
from scheduler.formats.tables.sheets import TABLE_SUFFIXES
from scheduler.formats.tables.shop_sheets import as_in_sheets, routing_rows, shop_sheets
from scheduler.formats.tables.table_rows import spelling_free
from scheduler.formats.tables.workbook import TableOptions, read_tables, read_workbook
from scheduler.formats.tables.worker_tables import BETWEEN_NAMES
from scheduler.garbage import rare_garbage_collection
from scheduler.model.job import Operation
from scheduler.model.layout import names_in
from scheduler.model.shop import Shop

# What a shop may have that some format cannot hold. Losing one of the first kind changes the problem.
ESSENTIALS: dict[str, Callable[[Shop], bool]] = {
    "fuzzy times": lambda shop: shop.is_fuzzy,
    "a choice of machines": lambda shop: any(len(op.times) > 1 for op in _operations(shop)),
    "releases": lambda shop: any(job.release for job in shop.jobs),
    "due dates": lambda shop: any(job.due is not None for job in shop.jobs),
    "weights": lambda shop: any(job.weight != 1 for job in shop.jobs),
    "families": lambda shop: any(job.family for job in shop.jobs),
    "calendars": lambda shop: shop.layout.has_calendars,
    "setups": lambda shop: bool(shop.layout.setups),
    "transport times": lambda shop: bool(shop.transport),
    "assembly, pins or waits": lambda shop: (
        any(job.after for job in shop.jobs)
        or any(op.wait or op.pinned_start is not None for op in _operations(shop))
    ),
    "workers": lambda shop: bool(_workers_at_work(shop)),
    "setters": lambda shop: any(machine.setters for machine in shop.machines),
    "tools": lambda shop: bool(_tools_in_use(shop)),
    "several copies of a tool": lambda shop: any(tool.count > 1 for tool in shop.tools),
    "transfer lots": lambda shop: any(op.transfer < 1 for op in _operations(shop)),
    "costs": lambda shop: shop.layout.has_rates,
    "ids that differ only in case or spacing": lambda shop: any(
        len(set(map(spelling_free, names))) < len(names) for names in _ids_by_kind(shop)
    ),
    "awaited jobs with semicolons in their ids": lambda shop: any(
        BETWEEN_NAMES.search(name) for job in shop.jobs if job.after[1:] for name in job.after
    ),
    "workers or tools with semicolons in their ids": lambda shop: any(
        BETWEEN_NAMES.search(each.id) for members in (shop.workers, shop.tools) for each in members
    ),
}
DETAILS: dict[str, Callable[[Shop], bool]] = {
    "names": lambda shop: (
        any(machine.id != f"M{number}" for number, machine in enumerate(shop.machines, 1))
        or any(job.id != f"J{number}" for number, job in enumerate(shop.jobs, 1))
        or any(worker.id != f"W{number}" for number, worker in enumerate(shop.workers, 1))
        or any(op.name for op in _operations(shop))
    ),
    "quantities, other than in the times": lambda shop: any(job.quantity != 1 for job in shop.jobs),
    "its start and time unit": lambda shop: bool(shop.start or shop.time_unit),
    "machines without work": lambda shop: (
        len({name for op in _operations(shop) for name in op.times}) < len(shop.machines)
    ),
    "codes": lambda shop: any(op.code for op in _operations(shop)),
    "products": lambda shop: any(_product_names(shop)),
    "product names that a sheet of orders cannot show": lambda shop: (
        _product_names(as_in_sheets(shop)) != _product_names(shop)
    ),
    "workers without operations": lambda shop: len(_workers_at_work(shop)) < len(shop.workers),
    "tools that nothing needs": lambda shop: len(_tools_in_use(shop)) < len(shop.tools),
}
NOT_IN_TABLES = (
    "ids that differ only in case or spacing",
    "awaited jobs with semicolons in their ids",
    "workers or tools with semicolons in their ids",
)
NOT_IN_ROUTINGS = (
    *("calendars", "setups", "transport times", "setters", "costs"),
    *("several copies of a tool", "tools that nothing needs"),
)
OF_WORKERS = ("workers", "workers without operations")


def _operations(shop: Shop) -> Iterator[Operation]:
    return (operation for job in shop.jobs for operation in job.operations)


def _workers_at_work(shop: Shop) -> set[str]:
    return {name for op in _operations(shop) if op.workers for on in op.times for name in op.workers_on(on)}


def _product_names(shop: Shop) -> list[str | None]:
    return [*(each.id for each in shop.products), *(job.product for job in shop.jobs)]


def _tools_in_use(shop: Shop) -> set[str]:
    return {name for op in _operations(shop) for name in op.tools}


def _ids_by_kind(shop: Shop) -> list[set[str]]:
    families = set(names_in(*(machine.setups for machine in shop.machines)))
    families.update(each.family for its in (shop.jobs, shop.products) for each in its if each.family)
    return [
        families,
        *({each.id for each in its} for its in (shop.machines, shop.jobs, shop.workers, shop.tools)),
    ]


class Format(NamedTuple):
    read: Callable[[Path], Shop]
    content: Callable[[Shop], str | bytes]
    lacks: tuple[str, ...] = ()


def _document(suffix: str) -> Format:
    return Format(
        read_shop_document,
        lambda shop: document_text(stored_form(shop, Shop.format_version), suffix),
    )


def _benchmark(parse: Callable[[str], Shop], text: Callable[[Shop], str], *lacks: str) -> Format:
    of_jobs = (
        "releases",
        "due dates",
        "weights",
        "families",
        "assembly, pins or waits",
        "tools",
        "transfer lots",
    )
    details = ("names", "codes", "products", "quantities, other than in the times", "its start and time unit")
    return Format(lambda path: parse(read_text(path)), text, (*lacks, *of_jobs, *NOT_IN_ROUTINGS, *details))


def _classic(parse: Callable[[str], Shop]) -> Format:
    plain = _benchmark(parse, benchmark_text.classic_text, "fuzzy times", "a choice of machines", *OF_WORKERS)
    return plain._replace(read=partial(read_published, parse))


def _table(separator: str) -> Format:
    lacks = (
        *NOT_IN_TABLES,
        *NOT_IN_ROUTINGS,
        "products",
        "machines without work",
        "workers without operations",
    )
    return Format(read_workbook, lambda shop: delimited_text(routing_rows(shop), separator), lacks)


FORMATS = {
    **{suffix: _document(suffix) for suffix in DOCUMENT_SUFFIXES},
    ".fjs": _benchmark(
        benchmark_text.parse_flexible, benchmark_text.flexible_text, "fuzzy times", *OF_WORKERS
    ),
    ".ffjs": _benchmark(
        partial(benchmark_text.parse_flexible, fuzzy=True),
        partial(benchmark_text.flexible_text, fuzzy=True),
        *OF_WORKERS,
    ),
    ".fjsw": _benchmark(
        partial(benchmark_text.parse_flexible, staffed=True), benchmark_text.staffed_text, "fuzzy times"
    ),
    ".jsp": _classic(benchmark_text.parse_classic),
    ".jss": _classic(benchmark_text.parse_classic),
    ".txt": _classic(benchmark_text.parse_either),
    ".csv": _table(","),
    ".tsv": _table("\t"),
    ".xlsx": Format(
        read_workbook,
        lambda shop: workbook_bytes(shop_sheets(shop)),
        (*NOT_IN_TABLES, "product names that a sheet of orders cannot show"),
    ),
}


def _format_of(suffix: str) -> Format:
    if suffix.lower() not in FORMATS:
        raise InputError(unknown("file extension", suffix, FORMATS))
    return FORMATS[suffix.lower()]


@rare_garbage_collection()
def read_shop(
    path: str | Path,
    *,
    columns: str | Mapping[str, str] | None = None,
    orders: str | Path | None = None,
    settings: str | Mapping[str, str] | None = None,
) -> Shop:
    """Read a shop from a file.

    Args:
        path: The file. Its extension gives the format: `.json`, `.yaml` or `.yml` for a document; `.csv`,
            `.tsv` or `.xlsx` for tables; `.fjs` for FJSPLIB, `.ffjs` for its fuzzy form and `.fjsw` for its
            form with workers; `.jsp` or `.jss` for a classic job shop. With `.txt` or no extension, it may be
            FJSPLIB, a classic job shop or Taillard's layout. `jobshop1.txt#ft06` chooses one of a file's
            instances.
        columns: What a table's headings mean, as `{"Arbeitsplatz": "machine", "Dauer": "time (min)"}` or as
            `"Arbeitsplatz=machine,Dauer=time (min)"`. The name `ignore` sets a column aside.
        orders: A further table, which has the orders for the routings in `path`.
        settings: A table's settings, such as `{"start": "2027-01-11 06:00"}`, in either of those forms. They
            go before those in the file.

    Returns:
        The shop. Any guess that was needed to read it is reported as an `InputWarning`.

    Raises:
        InputError: The file cannot be read, or is not a valid shop. The message gives the place and the
            cause.
    """
    path = Path(path)
    with located(path):
        if any(options := TableOptions(columns, orders, settings)):
            require_table(path)
            return read_tables(path, options).shop
        return _format_of(file_and_instance(path)[0].suffix or ".txt").read(path)


def require_table(path: Path) -> None:
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(
            f"columns, orders and settings are only for a shop in tables: {', '.join(TABLE_SUFFIXES)}"
        )


def write_shop(shop: Shop, path: str | Path, *, lossy: bool = False) -> None:
    """Write a shop to a file.

    Whatever the format cannot hold is named in an `InputWarning`.

    Args:
        shop: The shop to write.
        path: The file. Its extension chooses the format, as for `read_shop`. JSON and YAML hold everything.
        lossy: Whether to accept a loss that changes the problem, such as that of the due dates. A loss of
            mere details, such as names, is always accepted.

    Raises:
        InputError: The format is unknown or cannot hold the problem, or the file cannot be written.
    """
    path = Path(path)
    with located(path):
        target = _format_of(path.suffix)
        if not shop.jobs and target.lacks:
            raise InputError("this format cannot hold a shop without jobs; write .json or .yaml")
        lost = [feature for feature in target.lacks if (ESSENTIALS | DETAILS)[feature](shop)]
        if not lossy and (vital := [feature for feature in lost if feature in ESSENTIALS]):
            advice = "write .json or .yaml, or accept the loss with --lossy"
            raise InputError(f"{path.suffix} cannot hold {' or '.join(vital)}; {advice}")
        content = target.content(shop)
    write_whole(path, content)
    if lost:
        warnings.warn(f"{path}: written without {' or '.join(lost)}", InputWarning, stacklevel=2)
