import threading

import pytest

from scenarios import compare
from scenarios.study.fingerprint import fingerprint
from scheduler import InputError
from tests.shops import job, shop_of

USES = "\ndef own(run): return used"
CALLS_USED = "\n def __call__(self, run): return self.used\nown = Own()"
# Each depends on the number that stands for X.
CELLS = {
    "function": "def own(run): return X",
    "attribute": "def own(run): return own.used\nown.used = X",
    "empty closure": "def make():\n def own(run): return X or no\n return own\n no = 1\nown = make()",
    "object": "class Own:\n def used(self): return X" + CALLS_USED,
    "static method": "class Own:\n @staticmethod\n def used(): return X" + CALLS_USED,
    "property": "class Own:\n @property\n def used(self): return X" + CALLS_USED,
    "cached property": "class Own:\n @functools.cached_property\n def used(self): return X" + CALLS_USED,
    "model": "class Own(pydantic.BaseModel):\n rule: object = min\n def used(self): return X" + CALLS_USED,
    "class": "class used:\n number = X" + USES,
    "cache": "@functools.cache\ndef used(): return X" + USES,
    "compiled": "@numba.njit\ndef used(): return X" + USES,
    "partial": "used = functools.partial(max, X)" + USES,
    "fitted model": "used = numpy.poly1d([1, X])" + USES,
    "array": "used = numpy.array([1, X])" + USES,
    "ufunc": "own = functools.partial([0, numpy.sin, numpy.cos][X])",
    "linked objects": "used = [types.SimpleNamespace(number=n * X) for n in range(30)]\n"
    "for it in used: it.others = used[:]" + USES,
    "deque": "used = collections.deque([X])" + USES,
    "pattern": "used = re.compile('X')" + USES,
    "logger": "used = logging.getLogger('own X')" + USES,
    "what cannot be pickled": "used = X, ctypes.pointer(ctypes.c_int())" + USES,
}
IMPORTS = "import collections, ctypes, functools, logging, re, types, numba, numpy, pydantic\n"


@pytest.mark.parametrize("namespace", [{}, {"__name__": "__main__"}], ids=["exec", "notebook"])
@pytest.mark.parametrize("kind", CELLS)
def test_code_without_a_file_counts_with_all_that_it_uses(kind, namespace):
    def made(number):
        exec(IMPORTS + CELLS[kind].replace("X", str(number)), names := dict(namespace))
        return fingerprint(names["own"])

    assert made(1) == made(1) != made(2)


def test_a_metric_that_cannot_be_copied_is_named():
    lock = threading.Lock()
    with pytest.raises(InputError, match="metrics: each run needs its own copy"):
        compare(shop_of(job("A", {"X": 1})), "dispatch:spt", metric=lambda _: lock.locked(), workers=1)
