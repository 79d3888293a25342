"""MPS and LP files, which HiGHS writes."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gpexact.models.solvers.highs import load_model
from gpexact.models.solvers.linear import LinearModel
from gpexact.models.solvers.naming import Labels, column_names, row_names
from gpexact.runtime.highs import checked, new_highs

MODEL_SUFFIXES = (".mps", ".lp")
# These name folders of Windows that any user may write to, and that hold no user's name.
_COMMON_FOLDERS = ("PUBLIC", "ProgramData")


def write_model(model: LinearModel, path: Path, labels: Labels = None, sense: int = 1) -> None:
    """Write the format that the suffix names. With `sense` -1, maximise the negated objective."""
    import highspy

    highs = new_highs()
    load_model(highs, model.with_objective(sense * model.cost, sense * model.offset + 0.0))
    program = highs.getLp()
    program.model_name_ = "gpexact"
    program.sense_ = highspy.ObjSense.kMinimize if sense > 0 else highspy.ObjSense.kMaximize
    program.col_names_ = column_names(model, labels)
    program.row_names_ = row_names(model)
    checked(highs.passModel(program), "name the model")
    with _under_an_ascii_name(path) as plain:
        checked(highs.writeModel(str(plain)), "write the model")
        # HiGHS does not notice a full disk.
        with plain.open("rb") as file:
            file.seek(max(plain.stat().st_size - 16, 0))
            if not file.read().rstrip().lower().endswith((b"endata", b"end")):
                raise OSError("the file was cut short")


@contextlib.contextmanager
def _under_an_ascii_name(path: Path) -> Iterator[Path]:
    """HiGHS hands a name to the system as UTF-8, which Windows reads in another encoding."""
    scratch = None if str(path).isascii() else _ascii_scratch_folder()
    if scratch is None:
        yield path
        return
    with scratch as folder:
        yield (plain := Path(folder, f"model{path.suffix}"))
        with plain.open("rb") as source, path.open("wb") as target:
            shutil.copyfileobj(source, target)


def _ascii_scratch_folder() -> tempfile.TemporaryDirectory[str] | None:
    """The usual place for scratch files may itself lie under a user's name."""
    parents = [os.environ.get(name, "") for name in _COMMON_FOLDERS]
    with contextlib.suppress(OSError):
        parents.insert(0, tempfile.gettempdir())
    for parent in parents:
        if parent and parent.isascii():
            with contextlib.suppress(OSError):
                return tempfile.TemporaryDirectory(prefix="gpexact-", dir=parent)
    if sys.platform == "win32":
        raise OSError("HiGHS writes only under ASCII names; set TMPDIR to a folder that has one")
    return None
