"""What a study runs: each contender, at each point of a sweep."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from numbers import Number
from typing import Any, NamedTuple

from scenarios.study.counts import Counts, counts_text, with_counts
from scheduler import InputError
from scheduler.algorithms import algorithm_from
from scheduler.algorithms.search import require_count
from scheduler.errors import located, unknown
from scheduler.formats.validation import validated
from scheduler.model.record import NOT_TEXT, plain
from scheduler.stochastic.distributions import Tabulated
from twin import Dispatch, Scenario
from twin.planning.strategies import strategy_from
from twin.planning.triggers import trigger_from
from twin.simulation.simulate import checked_goal, name_of

HINDSIGHT = "hindsight"
LARGEST_COUNT = 1000
Point = dict[str, float | int | str]


@dataclass(frozen=True)
class Contender:
    name: str
    scenario: str
    settings: dict[str, Any]  # for `simulate`
    labels: dict[str, str | int]  # the same, as text
    is_hindsight: bool = False


class Variant(NamedTuple):
    """A scenario as it was given, and how many of some workers and tools it is to have."""

    given: Scenario
    counts: Counts

    def at(self, point: Point) -> Scenario:
        """The sweep comes first, so that a worker's copies have the swept values too."""
        return with_counts(scenario_at(self.given, point), self.counts)


def variants_of(scenarios: Mapping[str, Scenario], counts: Mapping[str, Sequence[int]]) -> dict[str, Variant]:
    """Each scenario with every combination of the counts."""
    combinations = _combinations("count", counts)
    if not counts:
        return {name: Variant(scenario, {}) for name, scenario in scenarios.items()}
    for name, number in (pair for each in combinations for pair in each.items()):
        if type(number) is not int or not 0 <= number <= LARGEST_COUNT:
            raise InputError(f"count {name}: give whole numbers from 0 to {LARGEST_COUNT}, not {number!r}")
    return {
        ", ".join([name] * (len(scenarios) > 1) + [counts_text(each)]): Variant(scenario, each)
        for (name, scenario), each in product(scenarios.items(), combinations)
    }


def contenders_from(
    variants: Mapping[str, Variant], choices: Mapping[str, Any], hindsight: bool
) -> list[Contender]:
    """Every combination of the choices. Each is named by those in which they differ. A scenario's hindsight
    follows its other contenders."""
    options = {kind: _named(kind, plain(given)) for kind, given in choices.items()}
    scenarios = [variant.at({}) for variant in variants.values()]
    _check(scenarios, {kind: [value for _, value in named] for kind, named in options.items()})
    if hindsight and any(each.waits for each in scenarios):
        raise InputError("hindsight cannot allow for the scenario's random waits: leave one out")
    contenders: dict[str, Contender] = {}
    for scenario, (_, counts) in variants.items():
        prefix = [scenario] * (len(variants) > 1 or bool(counts))
        count_labels: dict[str, str | int] = {f"count of {name}": number for name, number in counts.items()}
        for name in prefix:
            _require_name("scenario", name)
        for strategy in options["strategy"]:
            has_plans = not isinstance(strategy_from(strategy[1]), Dispatch)
            others = {kind: named for kind, named in options.items() if kind != "strategy" and has_plans}
            for combination in product(*others.values()):
                chosen = {"strategy": strategy, **dict(zip(others, combination, strict=True))}
                varied = [kind for kind in chosen if len(options[kind]) > 1]
                words = [
                    f"effort {chosen[kind][0]}" if kind == "effort" else chosen[kind][0] for kind in varied
                ]
                name = _unused(", ".join(prefix + words) or strategy[0], contenders)
                labels = count_labels | {
                    kind: int(value) if kind == "effort" else label for kind, (label, value) in chosen.items()
                }
                contenders[name] = Contender(
                    name, scenario, {kind: value for kind, (_, value) in chosen.items()}, labels
                )
        if hindsight:
            name = _unused(", ".join([*prefix, HINDSIGHT]), contenders)
            label, objective = options["objective"][0]
            labels = count_labels | {"strategy": HINDSIGHT, "objective": label}
            contenders[name] = Contender(name, scenario, {"objective": objective}, labels, is_hindsight=True)
    return list(contenders.values())


def _named(kind: str, given: Any) -> list[tuple[str, Any]]:
    """From one choice, a list of them, or a mapping of names to them."""
    if isinstance(given, Mapping) and kind != "objective":
        named = [(str(name), value) for name, value in given.items()]
    else:
        values = given if isinstance(given, list | tuple | range) else [given]
        named = [(name_of(value), value) for value in values]
    if not named:
        raise InputError(f"give at least one {kind}")
    for name, _ in named:
        _require_name(kind, name)
    return named


def _require_name(kind: str, name: str) -> None:
    if not name.strip() or NOT_TEXT.search(name):
        raise InputError(f"the name of a {kind} must be plain text, not {name!a}")


def _check(scenarios: Iterable[Scenario], values: Mapping[str, list[Any]]) -> None:
    """A slip in the settings is bad input, not a replication that fails."""
    for strategy in values["strategy"]:
        strategy_from(strategy)
    for trigger in values["trigger"]:
        trigger_from(trigger)
    for effort in values["effort"]:
        require_count("effort", effort, 1)
    for scenario, algorithm, objective in product(scenarios, values["algorithm"], values["objective"]):
        algorithm_from(algorithm).require_able(checked_goal(scenario, objective), scenario.is_constrained)


def _unused(name: str, taken: Mapping[str, object]) -> str:
    return next(
        each for each in (name, *(f"{name} #{n + 2}" for n in range(len(taken)))) if each not in taken
    )


def points_of(sweep: Mapping[str, Sequence[float | int | str]]) -> list[Point]:
    return _combinations("sweep", sweep)


def _combinations(kind: str, lists: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    if not isinstance(lists, Mapping) or not all(isinstance(name, str) for name in lists):
        raise InputError(f"{kind}: give a mapping of names to lists of values, not {lists!r:.60}")
    choices = []
    for name, given in lists.items():
        values = plain(given)
        if (
            isinstance(values, str)
            or not isinstance(values, Iterable)
            or not (values := list(map(plain, values)))
        ):
            raise InputError(f"{kind} {name}: give a list of one or more values, not {given!r}")
        for value in values:
            if not isinstance(value, Number | str):
                has_parts = kind == "sweep" and value is not None
                hint = f" To change a part of it, add its key or place, as in {name}.2" * has_parts
                raise InputError(f"{kind} {name}: each value is a number or text, not {value!r:.60}.{hint}")
        choices.append(dict.fromkeys(values))
    return [dict(zip(lists, values, strict=True)) for values in product(*choices)]


def scenario_at(scenario: Scenario, point: Point) -> Scenario:
    """A path is keys joined by dots. In a list, it takes an id, or a place counted from 1."""
    if not point:
        return scenario
    document = scenario.model_copy(update={"durations": scenario.duration_model}).model_dump(
        mode="json", exclude_none=True
    )
    for key, source in (("arrivals", scenario.arrivals), ("breakdowns", scenario.breakdowns)):
        for name, shape in source or ():
            if isinstance(shape, Tabulated):  # a default one is left out of documents
                document[key][name] = shape.model_dump(mode="json")
    for path, value in point.items():
        with located(f"sweep {path}"):
            *parents, last = path.split(".")
            holder = document
            for part in parents:
                holder = holder[_key(holder, part)]
            if parents[:2] == ["shop", "products"] or (last == "product" and _is_job(holder)):
                cause = "each job has already copied its product, so this would change nothing"
                raise InputError(f"{cause}. Sweep the job's own values, or compare several scenarios")
            holder[last if isinstance(holder, dict) else _key(holder, last)] = value
    with located("sweep " + ", ".join(f"{path}={value}" for path, value in point.items())):
        return validated(Scenario.model_validate, document)


def _is_job(holder: object) -> bool:
    return isinstance(holder, dict) and isinstance(holder.get("operations"), list)


def _key(holder: Any, part: str) -> Any:
    keys: dict[str, Any] = {}
    if isinstance(holder, dict):
        keys = {key: key for key in holder}
    elif isinstance(holder, list):
        keys = {str(index + 1): index for index in range(len(holder))}
        keys |= {
            item["id"]: index for index, item in enumerate(holder) if isinstance(item, dict) and "id" in item
        }
    if part not in keys:
        raise InputError(f"the scenario has no such value: {unknown('key', part, keys)}")
    return keys[part]
