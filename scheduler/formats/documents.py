"""JSON and YAML documents, as plain values."""

import json
import re
import warnings
from pathlib import Path
from typing import Any
from unicodedata import is_normalized, normalize

from pydantic import BaseModel

from scheduler.errors import InputError, InputWarning
from scheduler.formats.files import read_text

YAML_SUFFIXES = (".yaml", ".yml")
MOST_YAML_BYTES = 32 * 2**20  # it is far slower to read than JSON
DEEPEST_NESTING = 32
DOCUMENT_SUFFIXES = (".json", *YAML_SUFFIXES)


def read_document(path: Path) -> Any:
    """YAML if the extension says so, else JSON."""
    if path.suffix.lower() in YAML_SUFFIXES:
        from scheduler.formats.yaml_text import parse_yaml

        document = shallow(parse_yaml(text := read_text(path, MOST_YAML_BYTES)))
    else:
        document = shallow(parse_json(text := read_text(path)))
    if "\\u" in text or not is_normalized("NFC", text):
        _warn_of_look_alikes(document, path)
    return document


def _warn_of_look_alikes(document: Any, path: Path) -> None:
    """An accent may be a character of its own. Nothing declares a family, so nothing else would tell."""
    texts = dict.fromkeys(re.findall(r'"((?:[^"\\]|\\.)*)"', json.dumps(document, ensure_ascii=False)))
    for text in texts:
        if (composed := normalize("NFC", text)) != text and composed in texts:
            remark = f"{text!a:.80} and {composed!a:.80} look alike, but are two names: retype one"
            warnings.warn(f"{path}: {remark}", InputWarning, stacklevel=1)


def shallow(document: Any) -> Any:
    """The document, unless it is nested too deeply."""
    level = [document]
    for _ in range(DEEPEST_NESTING):
        parts = (
            value.values() if isinstance(value, dict) else value
            for value in level
            if isinstance(value, dict | list)
        )
        level = [part for its in parts for part in its if isinstance(part, dict | list)]
    if level:
        raise InputError(f"it is nested more than {DEEPEST_NESTING} deep")
    return document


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
