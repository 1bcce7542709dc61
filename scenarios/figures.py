"""Figures under the names and in the form that people read."""

from collections.abc import Mapping, Sequence

from scheduler.model.shop import Shop
from scheduler.model.times import Fuzzy, shown
from scheduler.objectives.definitions import OBJECTIVES
from twin import Robustness

WIDE_MARGIN = 10
SHARES = {"utilisation", "on_time"}
NAMES = {
    "wip": "work in progress",
    "start_shift": "total shift of starts",
    "p95_makespan": "95th percentile of makespan",
    **{name: objective.title for name, objective in OBJECTIVES.items()},
    "on_time": "jobs on time",
    "overruns": "operations that overran",
}

FIXED_PLAN_ASSUMPTION = (
    "These figures assume that the plan's order never changes and that no order arrives."
    " For dates to give to customers, use shoptwin promise."
)


def worded(figures: Mapping[str, float | Fuzzy]) -> list[tuple[str, str]]:
    return [
        (title_of(name), f"{value:.0%}" if name in SHARES else shown(value))
        for name, value in figures.items()
    ]


def title_of(name: str) -> str:
    if name.startswith("fuzzy_"):
        return f"fuzzy {title_of(name.removeprefix('fuzzy_'))}"
    return NAMES.get(name, name.replace("_", " "))


def percent(share: float) -> str:
    """Only what always happened is 100%, and only what never did is 0%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{round(100 * share, 1):g}%"


def shown_within(value: float, margin: float) -> str:
    """Decimals say nothing beside a wide margin."""
    return shown(round(value, 0) if margin >= WIDE_MARGIN and abs(value) >= 1 else value)


def listed(names: Sequence[str], word: str = "and") -> str:
    separator = "; " if any("," in name for name in names) else ", "
    return f"{separator.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]


def robustness_figures(result: Robustness) -> list[tuple[str, str]]:
    makespan = result.makespan
    figures = [("planned makespan", shown(result.plan.makespan)), ("mean makespan", shown(makespan.mean))]
    if makespan.ci:
        figures.append(("its 95% interval", f"±{shown(makespan.ci[1] - makespan.mean)}"))
    quantiles = {"median": 0.5, "95th percentile": 0.95, "99th percentile": 0.99}
    figures += [(name, shown(makespan.quantile(share))) for name, share in quantiles.items()]
    figures.append(("mean of the worst 5%", shown(makespan.cvar(0.95))))
    if result.on_time:
        figures.append(("mean weighted tardiness", shown(result.weighted_tardiness.mean)))
    return figures


def size_of(shop: Shop) -> str:
    counts = {"job": len(shop.jobs), "operation": shop.operation_count, "machine": len(shop.machines)}
    counts |= {kind: len(its) for kind, its in (("worker", shop.workers), ("tool", shop.tools)) if its}
    return ", ".join(f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items())


def settings_line(settings: Mapping[str, str | int]) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.items())
