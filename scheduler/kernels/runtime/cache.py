"""Where compiled kernels are kept, and how processes share them."""

import hashlib
import io
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

KERNEL_FOLDER = Path(__file__).parent.parent
CHECKSUM_BYTES = hashlib.sha256().digest_size


def enable_cache(compiled: CPUDispatcher) -> None:
    """Unless no folder can be written."""
    if _cache_folder():
        # numba has no settings for these.
        compiled.__class__, compiled._cache = _TakingTurns, _Cache(compiled.py_func)


class _TakingTurns(CPUDispatcher):  # type: ignore[misc]
    """Of processes that need the same kernel at once, one compiles it, and the others then load it."""

    def compile(self, signature: Any) -> Any:
        name = hashlib.sha256(f"{self.py_func.__qualname__} {signature}".encode()).hexdigest()[:16]
        with global_compiler_lock, ExitStack() as held:
            with suppress(ImportError, OSError):  # without a lock, each compiles for itself
                import fcntl

                lock = held.enter_context(Path(self._cache.cache_path, f"{name}.lock").open("wb"))
                fcntl.flock(lock, fcntl.LOCK_EX)
            return super().compile(signature)


class _Locator(caching._CacheLocator):  # type: ignore[misc]
    """The folder's name stands for all sources, so any copy of them can use it, wherever it lies."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._folder, self._module, self._py_file = _cache_folder(), function.__module__, file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return self._module


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    class _impl_class(caching.CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = (_Locator,)

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedCacheFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile. Machine code needs only its runtime."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


class _CheckedCacheFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and code files, each ending in a checksum. A damaged one counts as missing, so numba
    compiles again and replaces it. Catching errors would not do: damaged machine code crashes the process."""

    def load(self, key: object) -> object:
        # A new index uses the old file names again, so it can point at the code for other argument types.
        saved_key, code = super().load(key) or (None, None)
        return code if saved_key == key else None

    def save(self, key: object, code: object) -> None:
        with suppress(OSError):  # on a full disk, the kernel still runs
            super().save(key, (key, code))

    def _load_index(self) -> object:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(path) as file:  # pickle ignores what follows its own data
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_intact(path: str) -> bool:
    with suppress(OSError):
        content = Path(path).read_bytes()
        return content[-CHECKSUM_BYTES:] == hashlib.sha256(content[:-CHECKSUM_BYTES]).digest()
    return False


@cache
def _cache_folder() -> Path | None:
    """Named after all kernel sources, because numba misses a change to a callee in another file."""
    settings = numba.__version__, numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.LOOP_VECTORIZE
    digest = hashlib.sha256(repr(settings).encode())
    for source in sorted(KERNEL_FOLDER.rglob("*.py")):
        digest.update(source.read_bytes())
    users_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    for root in filter(None, (numba.config.CACHE_DIR, KERNEL_FOLDER / "__pycache__", users_cache)):
        folder = Path(root, "shoptwin", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
