"""Shops and scenarios, from a path or a bundled name."""

import os
from collections.abc import Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from scenarios.bundled import bundled_files, bundled_names
from scheduler import InputError, Shop, read_shop
from scheduler.errors import located, unknown
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import write_whole
from scheduler.formats.published.benchmark_json import instances_in, shop_in
from scheduler.formats.published.instances import file_and_instance
from scheduler.formats.shops import require_table
from scheduler.formats.tables.sheets import TABLE_SUFFIXES
from scheduler.formats.tables.workbook import Reading, TableOptions, read_tables
from scheduler.formats.validation import validated
from scheduler.garbage import rare_garbage_collection
from twin import Scenario

SHOP_KEYS = {"machines", "jobs"}
# The command line's flags for tables. They hold for whatever shop its command loads.
table_flags: ContextVar[TableOptions | None] = ContextVar("table_flags", default=None)


def load_shop(
    source: str | Path,
    *,
    columns: str | Mapping[str, str] | None = None,
    orders: str | Path | None = None,
    settings: str | Mapping[str, str] | None = None,
) -> Shop:
    """Load a shop from a file of any format, or by its bundled name.

    Args:
        source: The path of a shop or scenario file, or a bundled name such as `"reman5"`. If a file has that
            name, the file is read.
        columns: What a table's headings mean, as for `read_shop`.
        orders: A further table, with the orders for the shop's routings.
        settings: A table's settings, as for `read_shop`.

    Returns:
        The shop. For a scenario, this is its shop at the start, without the jobs that arrive later.

    Raises:
        InputError: There is no such file or name, or the file is not valid.
    """
    return load_scenario(source, columns=columns, orders=orders, settings=settings).shop


def load_scenario(
    source: str | Path,
    *,
    columns: str | Mapping[str, str] | None = None,
    orders: str | Path | None = None,
    settings: str | Mapping[str, str] | None = None,
) -> Scenario:
    """Load a scenario from a file, or by its bundled name.

    Args:
        source: The path of a shop or scenario file, or a bundled name such as `"reman5"`. If a file has that
            name, the file is read.
        columns: What a table's headings mean, as for `read_shop`. Like the next two, it also serves for the
            table that a scenario names as its shop.
        orders: A further table, with the orders for the shop's routings.
        settings: A table's settings, as for `read_shop`.

    Returns:
        The scenario. A shop file gives a scenario with no events, arrivals or breakdowns.

    Raises:
        InputError: There is no such file or name, or the file is not valid.
    """
    return load_with_tables(source, TableOptions(columns, orders, settings))[0]


@rare_garbage_collection()
def load_with_tables(source: str | Path, options: TableOptions) -> tuple[Scenario, Reading | None]:
    """A scenario, and the tables that its shop was read from, if it was."""
    return _load(_find(str(source), Path()), (), options if any(options) else table_flags.get() or options)


def _find(source: str, folder: Path) -> Path:
    path = folder / source
    if os.path.exists(file_and_instance(path)[0]) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on absurd names)
        return path
    if source in bundled_files():
        return bundled_files()[source]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder, not a file")
    if path.suffix or Path(source).name != source:
        raise InputError(f"{path}: no such file")
    raise InputError(f"{path}: no such file, and an {unknown('bundled name', source, bundled_names())}")


def _load(path: Path, including: tuple[Path, ...], options: TableOptions) -> tuple[Scenario, Reading | None]:
    if path.suffix.lower() not in (*DOCUMENT_SUFFIXES, *TABLE_SUFFIXES):
        return Scenario(shop=read_shop(path, **options._asdict())), None
    with located(path):
        if path.suffix.lower() in TABLE_SUFFIXES:
            tables = read_tables(path, options)
            return Scenario(shop=tables.shop), tables
        if path.resolve() in including:
            raise InputError("this scenario names itself as its shop")
        document = read_document(path)
        named = document.get("shop") if isinstance(document, dict) else None
        if any(options) and not isinstance(named, str):
            require_table(path)
        if instances_in(document) or not _is_scenario(document):
            return Scenario(shop=shop_in(document, path)), None
        if not isinstance(named, str):
            return validated(Scenario.model_validate, document), None
        with located("shop"):
            inner, reading = _load(_find(named, path.parent), (*including, path.resolve()), options)
        return validated(Scenario.model_validate, document | {"shop": inner.shop}), reading


def _is_scenario(document: Any) -> bool:
    return isinstance(document, dict) and ("shop" in document or not SHOP_KEYS & document.keys())


def require_scenario_path(path: Path) -> None:
    if path.suffix.lower() not in DOCUMENT_SUFFIXES:
        raise InputError(f"{path}: a scenario is written as .json or .yaml")


def write_scenario(scenario: Scenario, path: str | Path) -> None:
    """Write a scenario to one file, which includes its shop.

    Args:
        scenario: The scenario to write.
        path: The file. Its extension chooses the format: `.json`, `.yaml` or `.yml`.

    Raises:
        InputError: The extension is another one, or the file cannot be written.
    """
    require_scenario_path(path := Path(path))
    document = stored_form(scenario, Scenario.format_version)
    # These tell the kinds apart, and so are no mere defaults.
    if scenario.durations:
        document["durations"] = scenario.durations.model_dump(mode="json")
    for stored, event in zip(document.get("events", ()), scenario.events, strict=True):
        stored["type"] = event.type
    write_whole(path, document_text(document, path.suffix))
