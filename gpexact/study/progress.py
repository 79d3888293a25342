"""Showing a study's progress on standard error: a line for each run, and a bar on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpexact.study.tasks import RunRecord, RunTask
from gpexact.support.precision import show
from gpexact.support.text import harmless


@contextmanager
def showing(stored: int, total: int) -> Iterator[Callable[[RunTask, RunRecord], None]]:
    """Yield the function to call with each finished run."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    # A notebook gets the plain lines, since a live bar there would need widgets.
    console = Console(stderr=True, force_jupyter=False)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    live = sys.stderr.isatty()
    if stored:
        console.out(f"{stored} of {total} runs are already stored", highlight=False)
    with Progress(*columns, console=console, transient=True, disable=not live) as bar:
        counter = bar.add_task("", total=total, completed=stored)

        def report(task: RunTask, record: RunRecord) -> None:
            bar.advance(counter)
            if not live or record.status == "failed":
                count = f"[{bar.tasks[0].completed:.0f}/{total}]"
                name = f"{task.instance}, {task.label}, seed {task.seed}"
                console.out(
                    f"{count} {harmless(f'{name}: {_outcome(task, record)}')}", highlight=False
                )

        yield report


def _outcome(task: RunTask, record: RunRecord) -> str:
    if record.status in ("failed", "unsupported"):
        return f"{record.status}: {record.message}"
    value = record.bound if record.status == "bounded" else record.objective
    claim = record.status in ("optimal", "infeasible") and not task.contender.trusted
    status = f"claims {record.status}" if claim else record.status
    return f"{status}{'' if value is None else f' {show(value)}'} in {record.seconds:.2f} s"
