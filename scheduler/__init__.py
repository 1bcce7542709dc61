"""What runs where and when: shops, plans, and the search that makes one from the other."""

from scheduler.checking import check_plan
from scheduler.errors import InputError, InputWarning
from scheduler.formats.plans import read_plan, write_plan
from scheduler.formats.shops import read_shop, write_shop
from scheduler.graph import DisjunctiveGraph
from scheduler.model.plan import Plan, PlannedOperation
from scheduler.model.shop import Job, Machine, Operation, Shop
from scheduler.model.times import Fuzzy
from scheduler.solving import solve

__all__ = [
    "DisjunctiveGraph",
    "Fuzzy",
    "InputError",
    "InputWarning",
    "Job",
    "Machine",
    "Operation",
    "Plan",
    "PlannedOperation",
    "Shop",
    "check_plan",
    "read_plan",
    "read_shop",
    "solve",
    "write_plan",
    "write_shop",
]
