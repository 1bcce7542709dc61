"""The search for a Pareto front.

Each objective first gets a search of its own. Then bees start from points of the front: each minimises one
objective, under caps on the others that lie near its point. Whatever they pass on the way may join the front.
"""

import numpy as np

from scheduler.algorithms.hybrid.bees import AnnealingBee, budget_in_moves, run_bees
from scheduler.algorithms.hybrid.single import spend_on
from scheduler.algorithms.search import Search
from scheduler.kernels.schedule.arrays import Reals, Solution
from scheduler.kernels.schedule.scoring import IS_MAXIMUM, MAKESPAN, NO_IDLE
from scheduler.kernels.search.archive import Archive, admit, new_archive
from scheduler.objectives.definitions import OBJECTIVES
from scheduler.problem.problem import Problem

SHARE_FOR_EXTREMES = 0.25
BEES = 8
ROUNDS = 20
SHARES_UPHILL = (0.12, 0.25, 0.05, 0.18)
SHARE_OF_EXPLORERS, EXPLORERS_SHARE_UPHILL = 0.1, 0.5  # they have no caps, and wander far
PRICES_ABOVE_CAP = (0.3, 1.0, 3.0, 10.0)  # in ranges of the minimised objective for each range of the capped


def find_front(problem: Problem, search: Search) -> None:
    names, operations = list(problem.goal.weights), len(problem.keys)
    front = new_archive(problem.goal.indices, len(OBJECTIVES), operations)

    def take(solution: Solution, _: float) -> None:
        admit(front, problem.values(solution), solution)
        search.offer_front(front)

    for done, name in enumerate(names):
        share = SHARE_FOR_EXTREMES / len(names)
        spend_on(name, problem, search, share / (1 - done * share), take)
    moves = max(budget_in_moves(search, operations) // (BEES * ROUNDS), 100)
    count = BEES if search.seconds is None else search.threads * -(-BEES // search.threads)
    while not search.is_over:
        bees = [_bee(problem, search, front) for _ in range(count)]
        try:
            run_bees(search, bees, moves, operations)
        finally:
            for bee in bees:
                for row, values in enumerate(bee.archive.points()):
                    admit(front, values, bee.archive.solution(row))
            search.offer_front(front)


def _bee(problem: Problem, search: Search, front: Archive) -> AnnealingBee:
    random, points, objectives = search.random, front.points(), front.objectives
    span: Reals = np.maximum(np.ptp(points, axis=0), np.maximum(0.05 * points.min(axis=0), 1.0))
    # A maximum is easier to hold than to push, so it is seldom the one that is minimised.
    odds = np.where(problem.scoring.form[objectives, IS_MAXIMUM], 1.0, 4.0)
    minimised = int(random.choice(objectives, p=odds / odds.sum()))
    row = int(random.integers(len(points)))
    capped = objectives[objectives != minimised]
    (weight, price), cap = np.zeros((2, len(OBJECTIVES))), problem.scoring.cap.copy()
    weight[minimised] = 1.0
    leeway = random.normal(0, 0.1, len(capped)) * span[capped] * random.integers(2)
    cap[capped] = np.maximum(points[row, capped] + np.round(leeway), points[:, capped].min(axis=0))
    price[capped] = random.choice(PRICES_ABOVE_CAP) * span[minimised] / span[capped]
    variant = float(random.choice(SHARES_UPHILL))
    if random.random() < SHARE_OF_EXPLORERS:
        cap[:], variant = np.inf, EXPLORERS_SHARE_UPHILL
    idle_horizon = NO_IDLE
    if problem.goal.idle and (
        list(OBJECTIVES)[minimised] == "earliness_tardiness" or "flow_time" not in problem.goal.weights
    ):
        idle_horizon = 0.0 if minimised == MAKESPAN else float(cap[MAKESPAN])
    scoring = problem.scoring._replace(
        weight=weight, cap=cap, price_above_cap=price, idle_horizon=idle_horizon
    )
    return AnnealingBee(problem.arrays, scoring, variant, front.solution(row).copy, search.new_seed(), front)
