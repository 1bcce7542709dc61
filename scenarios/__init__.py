"""Ways of using the twin: scenario files, the bundled shops, and reports."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from scenarios.bundled import bundled_names
    from scenarios.calibration import Calibration, calibrate
    from scenarios.loading import load_scenario, load_shop, write_scenario
    from scenarios.report import write_report
    from scenarios.reproduction import Comparison, reproduce
    from scenarios.study import Difference, Study, compare, read_study

__all__ = [
    "Calibration",
    "Comparison",
    "Difference",
    "Study",
    "bundled_names",
    "calibrate",
    "compare",
    "load_scenario",
    "load_shop",
    "read_study",
    "reproduce",
    "write_report",
    "write_scenario",
]

# The quickest to import comes first.
_MODULES = ("bundled", "loading", "study", "reproduction", "calibration", "report")


def __getattr__(name: str) -> object:
    """Import on first use. The command line lives in this package, and `--help` must not wait for numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{each}") for each in _MODULES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
