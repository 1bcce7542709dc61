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

_HOMES = {
    "bundled_names": "bundled",
    **dict.fromkeys(("Calibration", "calibrate"), "calibration"),
    **dict.fromkeys(("load_scenario", "load_shop", "write_scenario"), "loading"),
    "write_report": "report",
    "Comparison": "reproduction",
    "reproduce": "reproduction",
    **dict.fromkeys(("Difference", "Study", "compare", "read_study"), "study"),
}


def __getattr__(name: str) -> object:
    """Import on first use. The command line lives in this package, and `--help` must not wait for numba."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
