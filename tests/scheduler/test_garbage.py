import gc

import pytest

from scheduler.garbage import rare_garbage_collection


def test_the_collector_gets_its_setting_back_after_an_error_too():
    usual = gc.get_threshold()
    with pytest.raises(KeyError), rare_garbage_collection(), rare_garbage_collection():
        assert gc.get_threshold()[0] > usual[0]
        raise KeyError
    assert gc.get_threshold() == usual
