"""A process for each checkout, in which that checkout's gpexact makes the runs."""

import functools
import multiprocessing
import os
import signal
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, Self

Row = dict[str, Any]


class Job(NamedTuple):
    """What names one run in its experiment's file."""

    set: str
    problem: str
    contender: str
    seed: int
    time_limit: float
    threads: int

    @property
    def is_tiny(self) -> bool:
        return self.problem == "tiny"


class Order(NamedTuple):
    experiment: str
    places: dict[str, Any]
    job: Job
    is_alone: bool
    """Whether it needs a new process."""
    patience: float
    """Seconds after which it is killed."""


def carry_out(order: Order) -> Row:
    from benchmarks.measuring import measured

    return measured(order)


def _enter(checkout: Path) -> None:
    """The processes that gpexact starts must find the same checkout."""
    os.chdir(checkout)
    os.environ["PYTHONPATH"] = str(checkout)
    sys.path.insert(0, str(checkout))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import gpexact

    if Path(gpexact.__file__).parents[1] != checkout:
        raise ImportError(f"{checkout} holds no gpexact")


class _Worker:
    def __init__(self, checkout: Path) -> None:
        self.pool = ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), _enter, (checkout,)
        )
        self._pid = self.pool.submit(os.getpid).result()

    def end(self) -> None:
        for child in multiprocessing.active_children():
            if child.pid == self._pid:
                child.kill()
        self.pool.shutdown()


class Workers:
    def __init__(self) -> None:
        self._workers: dict[tuple[Path, bool], _Worker] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers.values():
            worker.end()

    def of(self, checkout: Path) -> Callable[[Order], Row]:
        return functools.partial(self._run, checkout)

    def _run(self, checkout: Path, order: Order) -> Row:
        if (key := (checkout, order.is_alone)) not in self._workers:
            self._workers[key] = _Worker(checkout)
        try:
            row = self._workers[key].pool.submit(carry_out, order).result(order.patience)
        except TimeoutError:
            row = {"status": "killed", "seconds": order.job.time_limit}
        except Exception as error:
            traceback.print_exc()
            row = {"status": "error", "faults": [repr(error)]}
        if order.is_alone or row.get("status") in ("killed", "error"):
            self._workers.pop(key).end()
        return row
