"""Changes to numba's cache on disk, made through its private names."""

import contextlib
import functools
import pickle
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

from gpexact.runtime import compiling


class TakenError(Exception):
    """Another process is compiling this kernel, and the caller has better things to do."""


def keep_on_disk(compiled: Any) -> None:
    """With no writable folder, each process compiles. Without the names, numba's cache stays."""
    with contextlib.suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        files = compiled._cache._cache_file
        # numba would miss a changed callee in another file, and fail on an entry whose types are
        # gone. It compares the first field before it reads anything else. Its own stamp is a time,
        # which a checkout or a container's image does not keep.
        files._version = (files._version, _source_stamps(compiled.py_func.__module__))
        files._source_stamp = 0
        _label_machine_code(files)
        _compile_once(compiled)


def _compile_once(compiled: Any) -> None:
    """Let a process that needs a kernel wait for one that has begun it."""
    cache, compile_or_load, claims = compiled._cache, compiled.compile, contextlib.ExitStack()
    load, lock = cache._load_overload, Path(cache._cache_file._index_path).with_suffix(".lock")

    def load_or_claim(signature: Any, context: Any) -> Any:
        # numba would first import its whole compiler, which takes longer than a small proof.
        rtsys.initialize(context)
        with cache._guard_against_spurious_io_errors():
            if (found := load(signature, context)) is not None:
                return found
            claims.enter_context(compiling.waiting())
            claims.enter_context(_locked(lock, waits=compiled.waits))
            return load(signature, context)

    def compile_and_release(signature: Any) -> Any:
        with global_compiler_lock, claims:
            return compile_or_load(signature)

    cache.load_overload, compiled.compile, compiled.waits = load_or_claim, compile_and_release, True


@contextlib.contextmanager
def _locked(path: Path, *, waits: bool) -> Iterator[None]:
    """The lock ends with its process. Where there is none, a kernel is at worst compiled twice."""
    with contextlib.ExitStack() as files:
        try:
            import fcntl

            file = files.enter_context(path.open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
        except BlockingIOError:
            raise TakenError from None
        except (ImportError, OSError):
            pass
        yield


def _label_machine_code(files: Any) -> None:
    """Keep with the code what it was compiled from, and load it only for the same.

    numba writes its index before the code, and uses file names again. After an interrupted write,
    or two at once, a current index can therefore point to old code, or to another signature's.
    """
    save, load, dump = files.save, files.load, files._dump
    stamps = files._version, files._source_stamp

    def save_labelled(key: Any, code: Any) -> None:
        # As bytes, so that code with the wrong label is never unpickled.
        save(key, ((stamps, str(key)), dump(code)))

    def load_labelled(key: Any) -> Any:
        # Code without a label may name types that are gone.
        with contextlib.suppress(ImportError, AttributeError):
            entry = load(key)
            if entry and entry[0] == (stamps, str(key)):
                return pickle.loads(entry[1])
        return None

    files.save, files.load = save_labelled, load_labelled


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
