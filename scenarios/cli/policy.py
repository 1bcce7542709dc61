"""How a simulated shop is run, from the options that `simulate` and `promise` share."""

from pathlib import Path
from typing import Any

from scenarios.cli.due_dates import warn_if_ignored_by
from scheduler import read_plan
from twin import Scenario
from twin.state.due_dates import has_due_dates


def policy_settings(
    scenario: Scenario,
    strategy: str,
    trigger: str,
    algorithm: str,
    objective: str,
    effort: int | None,
    plan: Path | None,
) -> dict[str, Any]:
    """For `twin.simulate`. It warns if a search will ignore the due dates."""
    settings: dict[str, Any] = {"strategy": strategy, "trigger": trigger, "algorithm": algorithm}
    settings |= {"objective": objective, "plan": read_plan(plan) if plan else None}
    never_searches = strategy.startswith("dispatch:") or (strategy == "right-shift" and plan)
    if has_due_dates(scenario.known_jobs, scenario.events) and not never_searches:
        warn_if_ignored_by(objective)
    return settings if effort is None else settings | {"effort": effort}
