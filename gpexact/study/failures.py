"""What is kept of an exception in a run, and sending code so that it can be traced."""

import io
import linecache
import marshal
import sysconfig
import traceback
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from gpexact.study.tasks import RunRecord
from gpexact.support.errors import GpexactError

_STUDY = str(Path(__file__).parent)
_LIBRARIES = (str(Path(_STUDY).parent), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
_GENERATED = ("<class", "<frozen")


class _TraceablePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle may drop a function's file name, and a notebook's cell has no file at all."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _traceable, (marshal.dumps(value), linecache.getlines(value.co_filename))
        return super().reducer_override(value)


def traceable_bytes(value: Any) -> bytes:
    stream = io.BytesIO()
    _TraceablePickler(stream).dump(value)
    return stream.getvalue()


def _traceable(packed: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(packed)
    # An entry without a time is never compared with the disk.
    linecache.cache[code.co_filename] = 0, None, lines, code.co_filename
    return code


def failure_of(error: Exception) -> RunRecord:
    """The message names the last place in the user's own code, if the error passed through any."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_STUDY)]
    own = [
        frame for frame in report.stack if not frame.filename.startswith(_LIBRARIES + _GENERATED)
    ]
    kind = "" if isinstance(error, GpexactError) else f"{type(error).__name__}: "
    place = f" ({own[-1].filename}, line {own[-1].lineno}, in {own[-1].name})" if own else ""
    # One of our own errors, about an answer or an argument, says all in its message.
    lines = "".join(report.format()).rstrip() if own or kind else None
    return RunRecord(
        "failed", stop_reason="error", message=f"{kind}{error}{place}", traceback=lines
    )
