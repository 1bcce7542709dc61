"""`--columns`, `--orders` and `--settings`, which every command that takes a shop gets."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Any

from scenarios.cli import options

FLAGS = {"columns": options.Columns, "orders": options.Orders, "settings": options.Settings}


def with_table_flags(command: Callable[..., None]) -> Callable[..., None]:
    """While it runs, `load_shop` and `load_scenario` go by them."""
    own = signature(command)
    if not any(
        it.annotation in (options.ShopSource, options.ScenarioSource) for it in own.parameters.values()
    ):
        return command

    @wraps(command)
    def run(**arguments: Any) -> None:
        from scenarios.loading import table_flags
        from scheduler.formats.tables.workbook import TableOptions

        token = table_flags.set(TableOptions(**{name: arguments.pop(name) for name in FLAGS}))
        try:
            command(**arguments)
        finally:
            table_flags.reset(token)

    flags = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=it) for name, it in FLAGS.items()
    ]
    vars(run)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *flags])
    run.__annotations__ = command.__annotations__ | FLAGS
    return run


def flags_given() -> dict[str, str]:
    from scenarios.loading import table_flags

    given = table_flags.get()
    return {name: str(value) for name, value in given._asdict().items() if value} if given else {}
