"""CBC, the program that PuLP ships or finds.

It is run directly, because PuLP's driver cannot be interrupted, reports no bound, and calls a
timed-out run optimal.
"""

import functools
import math
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from gpexact.models.solvers.interface import (
    INFEASIBLE,
    NOTHING_FOUND,
    PATIENCE_SECONDS,
    POLL_SECONDS,
    Request,
    Solution,
    Solver,
    plain_answer,
    time_to_search,
)
from gpexact.models.solvers.linear import LinearModel
from gpexact.models.solvers.model_files import write_model
from gpexact.models.solvers.naming import column_names
from gpexact.runtime.children import Workspace
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import SolverError

# CBC skips solutions that improve by less than this; its default of 1e-5 would lose optima.
CUTOFF_INCREMENT = 1e-9
# CBC looks at its clock only now and then. Where no signal can hurry it, its limit comes earlier.
_LEEWAY_SHARE, _MOST_LEEWAY_SECONDS = 0.1, 5.0
_APPLE_REPAIR = "run: brew install cbc"
_VERDICT = re.compile(
    r"^(?:Result - |(?=Problem is infeasible|Optimal objective))(.*)", re.MULTILINE
)
_ROOT_BOUND = re.compile(r"^Continuous objective value is (\S+)", re.MULTILINE)
_GAP_BOUND = re.compile(r"^Lower bound: +(\S+)", re.MULTILINE)
_FINAL_BOUND = re.compile(r"^Cbc0005I Partial search .*best possible (\S+)\)", re.MULTILINE)


def find_cbc() -> Solver:
    return functools.partial(_solve, cbc_program())


def cbc_program() -> str:
    """The copy that comes with PuLP, or else one on the PATH. On Apple Silicon, the reverse."""
    try:
        from pulp import PULP_CBC_CMD

        bundled = shutil.which(PULP_CBC_CMD.pulp_cbc_path)
    except ImportError:
        bundled = None
    installed = shutil.which("cbc")
    if program := (installed or bundled) if _is_apple_silicon() else (bundled or installed):
        return os.path.abspath(program)
    repair = _APPLE_REPAIR if _is_apple_silicon() else "run: pip install 'pulp<4'"
    raise SolverError(f"CBC is not installed; {repair}, or put cbc on the PATH")


def _is_apple_silicon() -> bool:
    return sys.platform == "darwin" and platform.machine() == "arm64"


def _can_be_interrupted() -> bool:
    """On Windows a signal kills CBC, so only its own limit lets it hand over an answer."""
    return sys.platform != "win32"


def _solve(program: str, request: Request) -> Solution:
    model = request.model
    if answer := plain_answer(model):
        return answer
    began = time.perf_counter()
    deadline = stop_at = began + time_to_search(request.seconds)
    if not _can_be_interrupted():
        deadline -= min(_LEEWAY_SHARE * request.seconds, _MOST_LEEWAY_SECONDS)
        stop_at = began + request.seconds
    with Workspace() as workspace:
        folder = workspace.folder
        try:
            write_model(model, folder / "model.mps")
            command = [program, "model.mps", *_commands(request, folder, deadline)]
        except OSError as error:
            raise SolverError(f"cannot write CBC's input in {folder}: {error}") from error
        lines: list[str] = []
        try:
            process = workspace.launch_heard(command, lines.append)
        except SolverError as error:
            if not _is_apple_silicon():
                raise
            raise SolverError(
                f"{error}; PuLP's copy of CBC needs Rosetta on Apple Silicon, so {_APPLE_REPAIR}"
            ) from error
        interrupted = _wait(process, lines, request, stop_at)
        cut_short = interrupted or time.perf_counter() >= deadline
        workspace.hear_out()
        text = "".join(lines)
        if process.returncode == 0 and (folder / "values").exists():
            return _answer(request, folder, text, cut_short)
        if cut_short:
            return Solution("stopped", None, _root_bound(text))
        last_words = text.strip().rpartition("\n")[2] or f"exit code {process.returncode}"
        raise SolverError(f"CBC failed ({last_words}); try another solver or method")


def _commands(request: Request, folder: Path, deadline: float) -> list[str]:
    options: dict[str, object] = {"timeMode": "elapsed"}
    if not request.is_lp:
        options |= {
            "increment": CUTOFF_INCREMENT,  # first, because it overwrites allowableGap
            "allowableGap": request.absolute_gap,
            "ratioGap": request.cautious_gap,
            # Preprocessing mishandles starts, and calls a model infeasible when time runs out.
            "preprocess": "off",
            "randomCbcSeed": request.seed % 2**30 + 1,  # 0 would ask for the time of day
        }
        if request.start is not None:
            entries = enumerate(zip(column_names(request.model), request.start, strict=True))
            lines = (f"{column} {name} {value}\n" for column, (name, value) in entries)
            (folder / "start").write_text("".join(lines))
            options["mipStart"] = "start"
    if math.isfinite(deadline):
        options["seconds"] = min(max(deadline - time.perf_counter(), 0.001), 1e9)
    words = [word for name, value in options.items() for word in (f"-{name}", str(value))]
    action = "-initialSolve" if request.is_lp else "-solve"
    # Not -solution, which keeps only 8 digits, and crashes on some infeasible models.
    return [*words, action, "-saveSolution", "values"]


def _wait(
    process: subprocess.Popen[bytes], log: list[str], request: Request, stop_at: float
) -> bool:
    """Wait for the end, or bring it about. Return whether CBC had to be told to stop."""
    read = 0
    while process.poll() is None:
        fresh = log[read:]
        read += len(fresh)
        if math.isfinite(bound := _root_bound("".join(fresh))):
            request.on_bound(bound)
        if request.should_stop() or time.perf_counter() >= stop_at:
            if _can_be_interrupted():
                # On SIGINT CBC leaves its search and still writes what it has.
                process.send_signal(signal.SIGINT)
            try:
                process.wait(PATIENCE_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            return True
        time.sleep(POLL_SECONDS)
    return False


def _answer(request: Request, folder: Path, log: str, cut_short: bool) -> Solution:
    model = request.model
    status = ["no verdict", *_VERDICT.findall(log)][-1]
    # CBC can take an LP that the clock stopped for an infeasible one, so a late proof is not used.
    if "infeasible" in status:
        return NOTHING_FOUND if cut_short else INFEASIBLE
    optimal = status.startswith("Optimal")
    if not (optimal or status.startswith("Stopped") or cut_short):
        raise SolverError(f"CBC stopped with {status!r}; try another solver or method")
    values, duals = _read_values(folder / "values", model)
    if request.is_lp:
        bound = model.dual_bound(duals)
        return Solution("solved", values, bound) if optimal else Solution("stopped", None, bound)
    if "\nObjective value:" not in log:
        return Solution("stopped", None, _final_bound(log))
    implied = request.implied_bound(float(model.cost @ values + model.offset)) - CUTOFF_INCREMENT
    if optimal and not cut_short:
        return Solution("solved", values, max(implied, _bound_at_gap(log)))
    return Solution("stopped", values, min(implied, _final_bound(log)))


def _read_values(path: Path, model: LinearModel) -> tuple[FloatArray, FloatArray]:
    """The columns and the row duals, which follow two counts and the objective."""
    rows, columns = np.fromfile(path, dtype=np.int32, count=2)
    numbers = np.fromfile(path, dtype=np.float64, offset=16)
    if (rows, columns) != (model.row_count, model.column_count):
        raise SolverError("CBC did not read the whole model; try another solver")
    _, duals, values, _ = np.split(numbers, [rows, 2 * rows, 2 * rows + columns])
    return values, duals


def _root_bound(log: str) -> float:
    return _rounded_down(_ROOT_BOUND.findall(log), digits=6)


def _final_bound(log: str) -> float:
    """Only for a complete log: an earlier line of this form can come from an inner search."""
    return max(_root_bound(log), _rounded_down(_FINAL_BOUND.findall(log), digits=8))


def _bound_at_gap(log: str) -> float:
    """The bound with which CBC stopped at its gap. It prints three decimals."""
    return _rounded_down(_GAP_BOUND.findall(log), digits=15) - 1e-3


def _rounded_down(printed: list[str], digits: int) -> float:
    """The last of the numbers, less at least a unit in the last digit that CBC prints."""
    value = float(printed[-1]) if printed else math.inf
    return value - abs(value) * 10.0 ** (1 - digits) if abs(value) < 1e30 else -math.inf
