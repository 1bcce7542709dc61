import pytest
from pydantic import ValidationError

from tests.scheduler.helpers import DAY_SHIFT, in_berlin, one_machine, pinned, unpausable
from tests.shops import job


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: one_machine(job("A", {"M": 1}, after=["B"]), job("B", {"M": 1}, after=["A"])),
            "cycle.*'A' after 'B'",
        ),
        (lambda: one_machine(job("A", {"M": 1}, after=["A"])), "cycle"),
        (
            lambda: one_machine(job("Part", {"M": 1}), job("B", {"M": 1}, after=["part"])),
            "did you mean 'Part'",
        ),
        (lambda: in_berlin("2026-03-02", unpausable("A", {"M": 8})), "may not pause.*open for 7 at most"),
        (lambda: in_berlin("2026-03-02", job("A", {"M": 1e9})), "over 100 years"),
        (lambda: in_berlin("2026-03-02", pinned("A", 1, 3)), "pinned at 3, but M is closed"),
        (lambda: one_machine(shifts=DAY_SHIFT), "need the shop's 'start'"),
        (lambda: one_machine(machine={"closed": [[5, 4]]}), "ends at 4, before it begins at 5"),
        (lambda: one_machine(transport={"M": {"N": 1}}), "transport: unknown machine 'N'"),
    ],
)
def test_a_shop_that_cannot_be_planned_is_refused_with_the_reason(make, message):
    with pytest.raises(ValidationError, match=message):
        make()
