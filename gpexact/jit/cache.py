"""Keeps compiled kernels on disk, in place of numba's cache.

That one misses a changed callee in another file, goes by file times, which an image does not keep,
runs damaged machine code, and can pair a new index with old code after an interrupted write. Here a
kernel is one file, which begins with a digest of its content and of all that it was compiled from.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
import zlib
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from gpexact.runtime import compiling
from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError

_SEAL_BYTES = hashlib.sha256().digest_size


class TakenError(Exception):
    """Another process is compiling this kernel, and the caller has better things to do."""


def keep_on_disk(compiled: Any) -> None:
    """A process that needs a kernel waits for one that has begun it, if `compiled.waits`."""
    compiled.waits = True
    try:
        compiled._cache = cache = _KernelCache(compiled)
    except RuntimeError:  # No folder can be written, so each process compiles.
        return
    load_or_compile = compiled.compile

    def compile_and_release(signature: Any) -> Any:
        with global_compiler_lock, cache.claim:
            return load_or_compile(signature)

    compiled.compile = compile_and_release


class _KernelCache(NullCache):  # type: ignore[misc]
    """numba calls `load_overload`; if that finds nothing, it compiles and calls `save_overload`."""

    def __init__(self, compiled: Any) -> None:
        self._compiled, self._format = compiled, CompileResultCacheImpl(compiled.py_func)
        self._sources = numba.__version__, _source_stamps(compiled.py_func.__module__)
        self._folder, self._is_kept = Path(self._format.locator.get_cache_path()), True
        self.claim = contextlib.ExitStack()

    @property
    def cache_path(self) -> str | None:
        """`precompile` reads this, and must not name a folder that did not take the kernel."""
        return str(self._folder) if self._is_kept else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, which takes longer than a small proof.
        rtsys.initialize(context)
        file, origin = self._place(signature, context.codegen())
        if (content := _read_sealed(file, origin)) is None:
            self._claim(file)
            content = _read_sealed(file, origin)
        return content and self._format.rebuild(context, pickle.loads(content))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not self._format.check_cachable(result):
            return
        file, origin = self._place(signature, result.codegen)
        content = dumps(self._format.reduce(result))
        try:
            with replacing(file) as scratch:
                scratch.write_bytes(_seal(origin, content) + content)
        except InputError:  # A full disk costs the next process its time, but no answer.
            self._is_kept = False

    def _place(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """The file for these types on this processor, and what its code must be compiled from."""
        target = repr((signature, codegen.magic_tuple())).encode()
        name = f"{self._format.filename_base}.{zlib.crc32(target):08x}.nbc"
        return self._folder / name, target + repr(self._sources).encode()

    def _claim(self, file: Path) -> None:
        from filelock import FileLock, Timeout  # A warm start does without it.

        self.claim.enter_context(compiling.waiting())
        try:
            self.claim.enter_context(FileLock(f"{file}.lock", -1 if self._compiled.waits else 0))
        except Timeout:
            raise TakenError from None
        except OSError:  # Without the lock, a kernel is at worst compiled twice.
            pass


def _seal(origin: bytes, content: bytes) -> bytes:
    return hashlib.sha256(origin + content).digest()


def _read_sealed(file: Path, origin: bytes) -> bytes | None:
    """None if the file is absent, damaged, or compiled from anything else."""
    try:
        sealed = file.read_bytes()
    except OSError:
        return None
    content = sealed[_SEAL_BYTES:]
    return content if sealed[:_SEAL_BYTES] == _seal(origin, content) else None


@functools.cache
def _source_stamps(module: str) -> tuple[int, ...]:
    """Checksums of this module, and of each that it takes kernels or array tuples from."""
    sources = {
        value.__module__
        for value in vars(sys.modules[module]).values()
        if hasattr(value, "py_func") or (isinstance(value, type) and issubclass(value, tuple))
    }
    imported = (stamp for source in sorted(sources - {module}) for stamp in _source_stamps(source))
    return zlib.crc32(Path(str(sys.modules[module].__file__)).read_bytes()), *imported
