"""JMESPath expressions, with two more functions: `topic('NAME')` and `message()`."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import jmespath
from jmespath.exceptions import JMESPathTypeError, ParseError
from jmespath.functions import Functions, signature

from scheduler.errors import InputError, unknown

HINT = "text goes in 'single quotes', a number in `backticks`, and an unusual key in \"double quotes\""


class _Functions(Functions):
    def __init__(self, message: Any, levels: Mapping[str, str]) -> None:
        self._message, self._levels = message, levels

    @signature({"types": ["string"]})
    def _func_topic(self, name: str) -> str | None:
        return self._levels.get(name)

    @signature()
    def _func_message(self) -> Any:
        return self._message


class Scope(NamedTuple):
    """What an expression looks at: a message, or one item of it."""

    value: Any
    options: jmespath.Options

    @classmethod
    def of(cls, message: Any, levels: Mapping[str, str]) -> "Scope":
        return cls(message, jmespath.Options(custom_functions=_Functions(message, levels)))


class Expression:
    def __init__(self, text: object, levels: Collection[str]) -> None:
        """`levels` are the names in the rule's topic."""
        if not isinstance(text, str):
            raise InputError(f"must be a JMESPath expression, not {text!r:.40}")
        self.text = text
        try:
            self._compiled = jmespath.compile(text)
        except (ValueError, RecursionError) as error:
            place = f", at character {error.lex_position + 1}" if isinstance(error, ParseError) else ""
            raise InputError(f"{text!r:.80} is not valid JMESPath{place}: {HINT}") from None
        _check_calls(self._compiled.parsed, levels)

    def value_in(self, scope: Scope) -> Any:
        try:
            return self._compiled.search(scope.value, scope.options)
        except JMESPathTypeError as error:
            wanted = " or ".join(error.expected_types)
            cause = f"{error.function_name}() takes {wanted}, not {error.current_value!r:.40}"
        except (ValueError, TypeError, ArithmeticError) as error:  # such as from comparing text to a number
            cause = str(error)
        raise InputError(f"{self.text!r:.80}: {cause}")

    def holds_in(self, scope: Scope) -> bool:
        """As JMESPath has it, where 0 is true."""
        value = self.value_in(scope)
        return bool(value) or type(value) in (int, float)

    def items_in(self, scope: Scope) -> list[Scope]:
        """Converters from XML write a list of one as the item alone."""
        found = self.value_in(scope)
        if not isinstance(found, list | dict):
            raise InputError(f"{self.text!r:.80} must find a list, not {found!r:.40}")
        return [scope._replace(value=item) for item in (found if isinstance(found, list) else [found])]


def _check_calls(node: Any, levels: Collection[str]) -> None:
    """The library would find these faults only once a message came."""
    if not isinstance(node, dict):
        return
    if node["type"] == "function_expression":
        name, functions = node["value"], _Functions.FUNCTION_TABLE
        if name not in functions:
            raise InputError(unknown("function", name, functions))
        if name == "topic":
            given = [each.get("value") for each in node["children"] if each["type"] == "literal"]
            if len(given) != 1:
                raise InputError("topic takes a name in single quotes, such as topic('machine')")
            if given[0] not in list(levels):
                raise InputError(f"the rule's topic has no {{{given[0]}}}")
    for child in node["children"]:
        _check_calls(child, levels)
