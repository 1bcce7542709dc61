"""Shops and scenarios, from a path or a bundled name."""

import os
from pathlib import Path
from typing import Any

from scenarios.bundled import bundled_files, bundled_names
from scheduler import InputError, Shop, read_shop
from scheduler.errors import located, unknown
from scheduler.formats.documents import DOCUMENT_SUFFIXES, document_text, read_document, stored_form
from scheduler.formats.files import write_whole
from scheduler.formats.validation import validated
from scheduler.garbage import rare_garbage_collection
from twin import Scenario

SHOP_KEYS = {"machines", "jobs"}


def load_shop(source: str | Path) -> Shop:
    """Load a shop from a file of any format, or by its bundled name.

    Args:
        source: The path of a shop or scenario file, or a bundled name such as `"reman5"`. If a file has that
            name, the file is read.

    Returns:
        The shop. For a scenario, this is its shop at the start, without the jobs that arrive later.

    Raises:
        InputError: There is no such file or name, or the file is not valid.
    """
    return load_scenario(source).shop


@rare_garbage_collection()
def load_scenario(source: str | Path) -> Scenario:
    """Load a scenario from a file, or by its bundled name.

    Args:
        source: The path of a shop or scenario file, or a bundled name such as `"reman5"`. If a file has that
            name, the file is read.

    Returns:
        The scenario. A shop file gives a scenario with no events, arrivals or breakdowns.

    Raises:
        InputError: There is no such file or name, or the file is not valid.
    """
    return _load(_find(str(source), Path()), ())


def _find(source: str, folder: Path) -> Path:
    path = folder / source
    if os.path.exists(path) and not path.is_dir():  # noqa: PTH110 (Path.exists raises on absurd names)
        return path
    if source in bundled_files():
        return bundled_files()[source]
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"{path}: this is a folder, not a file")
    if path.suffix or Path(source).name != source:
        raise InputError(f"{path}: no such file")
    raise InputError(f"{path}: no such file, and an {unknown('bundled name', source, bundled_names())}")


def _load(path: Path, including: tuple[Path, ...]) -> Scenario:
    if path.suffix.lower() not in DOCUMENT_SUFFIXES:
        return Scenario(shop=read_shop(path))
    with located(path):
        if path.resolve() in including:
            raise InputError("this scenario names itself as its shop")
        document = read_document(path)
        if not _is_scenario(document):
            return Scenario(shop=validated(Shop.model_validate, document))
        if isinstance(document.get("shop"), str):
            with located("shop"):
                shop = _load(_find(document["shop"], path.parent), (*including, path.resolve())).shop
            document = document | {"shop": shop}
        return validated(Scenario.model_validate, document)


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
