"""What runs where and when: shops, plans, and the search that makes one from the other."""

from scheduler.algorithms.own import Work
from scheduler.errors import InputError, InputWarning
from scheduler.formats.plans import read_front, read_plan, write_plan
from scheduler.formats.shops import read_shop, write_shop
from scheduler.model.due_dates import with_due_dates
from scheduler.model.job import Job, Operation, Pin
from scheduler.model.plan import Plan, PlannedOperation, PlannedSetup
from scheduler.model.products import Product
from scheduler.model.shifts import Shift
from scheduler.model.shop import Machine, Shop, Tool, Worker
from scheduler.model.times import Fuzzy
from scheduler.objectives.front import Front
from scheduler.objectives.own import Schedule
from scheduler.schedule.checking import check_plan
from scheduler.schedule.explanation import explain
from scheduler.schedule.explanation_parts import Explanation, ExplanationPart
from scheduler.schedule.graph import DisjunctiveGraph
from scheduler.solving import solve, solve_front
from scheduler.stochastic.estimates import Distribution, Estimate

__all__ = [
    "DisjunctiveGraph",
    "Distribution",
    "Estimate",
    "Explanation",
    "ExplanationPart",
    "Front",
    "Fuzzy",
    "InputError",
    "InputWarning",
    "Job",
    "Machine",
    "Operation",
    "Pin",
    "Plan",
    "PlannedOperation",
    "PlannedSetup",
    "Product",
    "Schedule",
    "Shift",
    "Shop",
    "Tool",
    "Work",
    "Worker",
    "check_plan",
    "explain",
    "read_front",
    "read_plan",
    "read_shop",
    "solve",
    "solve_front",
    "with_due_dates",
    "write_plan",
    "write_shop",
]
