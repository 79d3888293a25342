"""Writing a file so that a crash leaves either the old content or the new, never a part."""

import os
import secrets
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpexact.support.errors import InputError


def require_writable(
    path: str | os.PathLike[str] | None, inputs: Iterable[Path] = (), suffixes: Collection[str] = ()
) -> None:
    """Refuse now a file that could not be written after the work, or that holds the input."""
    if path is None:
        return
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {path}; end it in {', '.join(suffixes)}")
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder; name a file in it")
        if path.exists() and not path.is_file():
            return
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(f"{path} is an input and would be overwritten; name another file")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; name a file in a writable folder"
        ) from error


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device cannot be replaced, and has no old content to lose.
            yield target
            return
        target = target.resolve()
        scratch = target.with_name(f".{secrets.token_hex(4)}.{target.name}")
        try:
            scratch.touch()
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror or error}; name a file in a writable folder"
        ) from error
