"""The stretches of a beam search, and the price of work after each, as a whole plan lets one expect them."""

import numpy as np

from scheduler.kernels.dispatch.outlook import Outlook
from scheduler.kernels.schedule.arrays import Reals, Solution, Times
from scheduler.kernels.schedule.scoring import MINDS_FLOW, MINDS_LATE
from scheduler.kernels.schedule.timing import schedule_of
from scheduler.problem.problem import Problem
from scheduler.problem.scoring import job_prices

# A stretch has at least this many operations, and pays for copying the whole plan.
FEWEST_OPERATIONS, OPERATIONS_FOR_EACH_MACHINE, OPERATIONS_COPIED_FOR_ONE = 30, 5, 250
FEWEST_STRETCHES = 6
SHARE_OF_DELAYED_JOBS = 0.97  # the stretches end when these are complete
LEAD_FACTOR = 2.0  # a job needs this many times its work to pass through the shop
PRICE_FACTOR = 2.0  # the delayed jobs get only a part of the machines' time
REACH = 3.0  # time that is lost holds a job up in full, if it ends within this many times its delay
LATER_MOMENTS, PRICED_MOMENTS = 12, 100


def suit(problem: Problem) -> bool:
    """Whether there are several, and nothing counts but the jobs' tardiness and flow times."""
    if problem.arrays.change_price or len(problem.scoring.delay_price):
        return False
    is_long = len(problem.keys) >= FEWEST_STRETCHES * _operations_in_each(problem)
    return is_long and problem.goal.weights.keys() <= {"weighted_tardiness", "flow_time"}


def _operations_in_each(problem: Problem) -> int:
    worth_a_copy = FEWEST_OPERATIONS + len(problem.keys) // OPERATIONS_COPIED_FOR_ONE
    return max(worth_a_copy, OPERATIONS_FOR_EACH_MACHINE * len(problem.machines))


class Stretches:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem, scoring, typical = problem, problem.scoring, problem.facts.typical_time
        operations, machines = len(problem.keys), len(problem.machines)
        self.operations_in_each = size = _operations_in_each(problem)
        self._late_price, self._flow_price = (
            job_prices(scoring._replace(weight=scoring.weight * scoring.form[:, column]), typical)
            for column in (MINDS_LATE, MINDS_FLOW)
        )
        end = schedule_of(problem.arrays, solution).end[:operations]
        completion, delay, price = self._delays(end)
        ends = np.unique(np.sort(end)[size::size])
        self._ends = ends[ends < (np.quantile(completion, SHARE_OF_DELAYED_JOBS) if len(price) else 0)]
        slowness = _time_for_an_open_one(problem, int(end.max()))
        self._lead_time = LEAD_FACTOR * slowness * problem.facts.work_left

        def price_of_time(moment: float) -> float:
            ahead = completion - moment
            return float(price @ ((ahead > 0) * np.clip(REACH * delay / np.maximum(ahead, 1), 0, 1)))

        priced = [0, *self._ends[:: len(self._ends) // PRICED_MOMENTS + 1]]
        prices = np.interp(self._ends, priced, [*map(price_of_time, priced)])
        self.work_price: Reals = PRICE_FACTOR * slowness / machines * prices

    def _delays(self, end: Times) -> tuple[Times, Reals, Reals]:
        """For each tardiness and flow time that costs anything: its job's end, its length, and its price."""
        arrays, due = self._problem.arrays, self._problem.scoring.due
        completion = end[arrays.job_start[1:] - 1]
        flow = completion - arrays.ready[-len(completion) :]
        price = np.concatenate([self._late_price * (completion > due), self._flow_price])
        delay = np.concatenate([np.minimum(completion - due, flow), flow], dtype=np.float64)
        return np.tile(completion, 2)[price > 0], delay[price > 0], price[price > 0]

    def outlook(self, stretch: int) -> Outlook:
        """From its end."""
        problem, steps = self._problem, np.geomspace(1, len(self._ends) - stretch, LATER_MOMENTS)
        later = stretch - 1 + np.unique(steps.astype(int))
        return Outlook(
            problem.arrays.job_start,
            problem.scoring.due,
            self._late_price,
            self._flow_price,
            problem.facts.work_left,
            self._lead_time,
            cost_left=np.full(len(problem.keys), np.nan),
            moments=self._ends[later],
            work_price=self.work_price[later],
        )


def _time_for_an_open_one(problem: Problem, until: int) -> float:
    """How much time passes for each unit that a machine is open, on average until that tick."""
    since, span, layout = problem.origin, until / problem.ticks.unit, problem.backlog.layout
    open_times = [layout.calendar(it).open_between(since, since + span) for it in problem.machines]
    return span * len(open_times) / sum(open_times) if any(open_times) else 1.0
