from scheduler import Operation
from tests.shops import job


def test_a_shop_without_waits_is_dumped_as_stored_studies_hashed_it():
    dumped = '{"name":null,"times":{"X":2},"per_lot":false,"pausable":true,"pinned":null}'
    assert job("A", {"X": 2}).operations[0].model_dump_json() == dumped


def test_an_empty_mapping_of_workers_is_no_workers():
    assert Operation(times={"X": 2}, workers={}) == Operation(times={"X": 2})
