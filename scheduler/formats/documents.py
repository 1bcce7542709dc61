"""JSON and YAML documents, as plain values."""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from scheduler.errors import InputError
from scheduler.formats.files import read_text

YAML_SUFFIXES = (".yaml", ".yml")
DOCUMENT_SUFFIXES = (".json", *YAML_SUFFIXES)


def read_document(path: Path) -> Any:
    """YAML if the extension says so, else JSON."""
    text = read_text(path)
    if path.suffix.lower() in YAML_SUFFIXES:
        from scheduler.formats.yaml_text import parse_yaml

        return parse_yaml(text)
    return parse_json(text)


def parse_json(text: str, first_line: int = 1) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it ends too early" if cut_short else error.msg.lower()
        place = f"line {error.lineno + first_line - 1}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(
                f"duplicate key {key!r}, first as {mapping[key]!r:.40} and then as {value!r:.40}"
            )
        mapping[key] = value
    return mapping


def stored_form(model: BaseModel, version: int) -> dict[str, Any]:
    return {"version": version, **model.model_dump(mode="json", exclude_defaults=True)}


def document_text(document: dict[str, Any], suffix: str = ".json") -> str:
    if suffix.lower() in YAML_SUFFIXES:
        from scheduler.formats.yaml_text import yaml_text

        return yaml_text(document)
    return "{\n" + ",\n".join(_json_entry(key, value) for key, value in document.items()) + "\n}\n"


def _json_entry(key: str, value: Any) -> str:
    """One line for each job or row: short enough to read, and easy to compare."""
    if isinstance(value, list) and value:
        rows = ",\n".join(f"    {json.dumps(row, ensure_ascii=False)}" for row in value)
        return f'  "{key}": [\n{rows}\n  ]'
    return f'  "{key}": {json.dumps(value, ensure_ascii=False)}'
