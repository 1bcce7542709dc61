import pickle

from scheduler import Fuzzy, PlannedOperation
from scheduler.model.plan import Resources, row_of


def test_a_row_made_without_validation_is_an_ordinary_row():
    start, end = Fuzzy(0.0, 1.0, 2.0), Fuzzy(2.0, 3.5, 5.0)
    quick = row_of(("J", 2), Resources("M"), 1.0, 3.5, (start, end))
    plain = PlannedOperation(
        job="J", operation=2, machine="M", start=1, end=3.5, fuzzy_start=start, fuzzy_end=end
    )
    assert quick == plain == pickle.loads(pickle.dumps(quick))
    assert (hash(quick), quick.model_dump_json()) == (hash(plain), plain.model_dump_json())
    assert quick.model_copy(update={"machine": "N"}).machine == "N" != quick.machine
