"""Where the thesis's solutions meet a shop's constraints."""

import copy

import numpy as np

from scheduler.kernels.schedule.arrays import Solution, as_plain
from scheduler.kernels.schedule.scoring import Scoring
from scheduler.kernels.schedule.trials import new_workspace
from scheduler.kernels.thesis.decoding import Decoder, bind, decode_in_place
from scheduler.kernels.thesis.indirect import new_room
from scheduler.problem.problem import Problem


def without_constraints(problem: Problem) -> Problem:
    """The same operations and modes, for the rules and moves that know only processing times."""
    plain = copy.copy(problem)
    plain.arrays = as_plain(problem.arrays)
    return plain


class Decoding:
    """A `decoder`, and the view of its workspace, `space`, that goes with it. The decoder points at arrays
    that only this object keeps alive, so hold it for as long as either is used."""

    def __init__(self, problem: Problem, scoring: Scoring, seed: int, *, fills_gaps: bool) -> None:
        whole, room = new_workspace(problem.arrays, scoring, seed), new_room()
        if constraints := problem.arrays.constraints:
            whole = whole._replace(kept=Solution(*np.zeros((2, len(problem.keys)), np.uint32)))
            # Read from left to right, few orders keep a pin. A gap on a machine says nothing about workers.
            fills_gaps = (fills_gaps or len(constraints.pinned) > 0) and not problem.arrays.sharing
        self._whole, self.decoder = whole, Decoder(fills_gaps, room, *bind(whole, room))
        self.space = whole._replace(
            problem=as_plain(problem.arrays), schedule=whole.schedule._replace(usage=None)
        )


def decoded(problem: Problem, solution: Solution, *, fills_gaps: bool) -> Solution:
    """With its operations in an order that gives the decoder's plan from left to right."""
    if fills_gaps or problem.arrays.constraints:
        decoding, solution = Decoding(problem, problem.scoring, 0, fills_gaps=fills_gaps), solution.copy()
        decode_in_place(decoding.space, decoding.decoder, solution)
    return solution
