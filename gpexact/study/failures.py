"""What is kept of an exception in a run."""

import sysconfig
import traceback
from pathlib import Path

from gpexact.errors import GpexactError
from gpexact.study.tasks import Record

_STUDY = str(Path(__file__).parent)
_LIBRARIES = (str(Path(_STUDY).parent), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))


def failure_of(error: Exception) -> Record:
    """The message names the last place in the user's own code, if the error passed through any."""
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(_STUDY)]
    own = [frame for frame in report.stack if not frame.filename.startswith(_LIBRARIES)]
    kind = "" if isinstance(error, GpexactError) else f"{type(error).__name__}: "
    place = f" ({own[-1].filename}, line {own[-1].lineno}, in {own[-1].name})" if own else ""
    # One of our own errors, about an answer or an argument, says all in its message.
    lines = "".join(report.format()).rstrip() if own or kind else None
    return Record("failed", stop_reason="error", message=f"{kind}{error}{place}", traceback=lines)
