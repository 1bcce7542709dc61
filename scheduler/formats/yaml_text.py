"""YAML, read so that ids stay as they were typed.

PyYAML follows YAML 1.1, where `no` is false, `010` is eight and `1:30` is ninety. So it only parses
here, and the values are built from its nodes.
"""

import re
from typing import Any

import yaml

from scheduler.errors import InputError
from scheduler.formats.published.benchmark_text import NUMBER

TEXT_KEYS = {
    "id",
    "name",
    "family",
    "job",
    "machine",
    "machines",
    "source",
    "shop",
    "after",
    "set_up_for",
    "operations",
}
# These keep `0010` or `1.10` as typed. A plain `10` stays a number, which is a constant in a mapping file.
NAME_KEYS = {"code", "product", "worker", "workers", "setters", "tools"}
TABLES = {"times", "setups", "transport"}  # their keys are users' names, which may equal the ones above
CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
WHOLE = re.compile(r"[-+]?[0-9]{1,18}")
PLAIN_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")
STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:[a-z]+")
MOST_ALIASED_VALUES = 2_000_000


def parse_yaml(text: str) -> Any:
    try:
        root = yaml.compose(text, yaml.SafeLoader)
        return _Builder(len(text) + MOST_ALIASED_VALUES).value(root) if root else None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{_place(error.problem_mark)}: not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None
    except RecursionError:
        raise InputError("the YAML is nested too deeply, or an alias refers to itself") from None


class _Dumper(yaml.SafeDumper):
    """It also quotes text such as `0080` or `1e3`, which is a number here but not in YAML 1.1."""


_Dumper.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(f"{NUMBER.pattern}$"), "-+.0123456789")


def yaml_text(document: dict[str, Any]) -> str:
    return yaml.dump(
        document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


class _Builder:
    def __init__(self, allowance: int) -> None:
        self.allowance = allowance

    def value(self, node: yaml.Node, key: str | None = None, is_table: bool = False) -> Any:
        """`key` is the one that it stands under, unless that is a user's name."""
        self.allowance -= 1
        if self.allowance < 0:
            raise InputError(f"its aliases expand to more than {MOST_ALIASED_VALUES:,} values")
        if not STANDARD_TAG.fullmatch(node.tag):
            raise InputError(f"{_place(node.start_mark)}: the tag {node.tag!r} is not supported")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node, key)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, key, is_table) for item in node.value]
        return self.mapping(node, is_table)

    def mapping(self, node: yaml.Node, is_table: bool) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key, item in node.value:
            place = _place(key.start_mark)
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be text")
            if key.value in own:
                raise InputError(f"{place}: duplicate key {key.value!r}")
            # In an event, `after` is a step's number.
            is_a_step = key.value == "after" and any(other.value == "work" for other, _ in node.value)
            has_times = key.value == "workers" and isinstance(item, yaml.MappingNode)
            under = None if is_a_step or is_table else key.value
            value = self.value(item, under, is_table or has_times or key.value in TABLES)
            if not key.tag.endswith(":merge"):
                own[key.value] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise InputError(f"{place}: only a mapping can be merged with <<")
                inherited = parent | inherited
        return inherited | own


def _scalar(node: yaml.ScalarNode, key: str | None) -> Any:
    text: str = node.value
    if node.style is not None or (key in TEXT_KEYS and not node.tag.endswith(":null")):
        return text
    if key in NAME_KEYS and NUMBER.fullmatch(text) and not PLAIN_WHOLE.fullmatch(text):
        return text
    if WHOLE.fullmatch(text):
        return int(text)
    return float(text) if NUMBER.fullmatch(text) else CONSTANTS.get(text.lower(), text)
