"""Changes to numba's cache on disk, made through its private names."""

import contextlib
import functools
import hashlib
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
        # gone. Its own stamp is a time, which a checkout or a container's image does not keep.
        files._version = (files._version, _source_stamps(compiled.py_func.__module__))
        files._source_stamp = 0
        _seal_files(files)
        _label_machine_code(files)
        _save_if_possible(compiled._cache)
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


def _seal_files(files: Any) -> None:
    """Begin each file with a digest of its content and its sources, and take any other as absent.

    Damaged machine code could give a wrong answer, and damaged or stale types cannot be unpickled.
    """
    stamps, dump, writing = repr(files._version).encode(), files._dump, files._open_for_write
    index, data_path = files._index_path, files._data_path

    def seal(content: bytes) -> bytes:
        # numba's own reader takes this for the mark of another version, and reads no further.
        return pickle.dumps(hashlib.sha256(stamps + content).digest(), protocol=4)

    def write(path: str, value: Any) -> None:
        content = dump(value)
        with writing(path) as file:
            file.write(seal(content) + content)

    def read(path: str) -> Any:
        with contextlib.suppress(OSError, ImportError, AttributeError), open(path, "rb") as file:
            stated, content = file.read(len(seal(b""))), file.read()
            if stated == seal(content):
                return pickle.loads(content)
        return None

    files._load_index = lambda: read(index) or {}
    files._save_index = lambda names: write(index, names)
    files._load_data = lambda name: read(data_path(name))
    files._save_data = lambda name, entry: write(data_path(name), entry)


def _label_machine_code(files: Any) -> None:
    """Keep with the code the signature that it was compiled for, and load it only for the same.

    numba writes its index before the code, and uses file names again. After an interrupted write,
    or two at once, a current index can therefore point to another signature's code.
    """
    save, load = files.save, files.load

    def load_labelled(key: Any) -> Any:
        label, code = load(key) or (None, None)
        return code if label == str(key) else None

    files.save, files.load = lambda key, code: save(key, (str(key), code)), load_labelled


def _save_if_possible(cache: Any) -> None:
    """A full disk costs the next process its time, but must not cost this one its answer."""
    save = cache._save_overload

    def save_or_do_without(signature: Any, compiled: Any) -> None:
        try:
            save(signature, compiled)
        except OSError:
            # `precompile` reads this, and must not say that the kernel is kept.
            cache._cache_path = None

    cache._save_overload = save_or_do_without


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
