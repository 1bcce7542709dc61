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
    """A shop from a file of any format, or a bundled name. Of a scenario, the shop as it is at the start."""
    return load_scenario(source).shop


@rare_garbage_collection()
def load_scenario(source: str | Path) -> Scenario:
    """A scenario from a file, or a bundled name. A shop is a scenario in which nothing is scripted."""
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
    """With its shop inline: as YAML if the extension says so, or else as JSON."""
    require_scenario_path(path := Path(path))
    document = stored_form(scenario, Scenario.format_version)
    # These tell the kinds apart, and so are no mere defaults.
    if scenario.durations:
        document["durations"] = scenario.durations.model_dump(mode="json")
    for stored, event in zip(document.get("events", ()), scenario.events, strict=True):
        stored["type"] = event.type
    write_whole(path, document_text(document, path.suffix))
