"""One run, in the process that makes it."""

import importlib
import time

from numba.core import event

from benchmarks.experiments import EXPERIMENTS
from benchmarks.sets import cases_of
from benchmarks.sources import Places
from benchmarks.workers import Order, Row
from gpexact.study.meters import peak_memory_mb

_MOST_TRIES, _LOADING_SHARE = 3, 0.03


def measured(order: Order) -> Row:
    """A run that spent much of its time on compiling or loading kernels is made again."""
    job, places = order.job, Places(**order.places)
    contender = EXPERIMENTS[order.experiment].contenders[job.contender]
    case = cases_of(job.set, places)[job.problem]
    if contender.needs:
        importlib.import_module(contender.needs)
    for _ in range(1 if places.tiny else _MOST_TRIES):
        problem, loading = case.make(), list[float]()
        with event.install_timer("numba:compiler_lock", loading.append):
            began, processor_began = time.perf_counter(), time.process_time()
            row = contender.run(problem, job)
            wall, processor = time.perf_counter() - began, time.process_time() - processor_began
        if sum(loading) <= _LOADING_SHARE * wall:
            break
    row = {"seconds": wall, "processor_seconds": processor} | row
    if order.is_alone:
        row["peak MB"] = peak_memory_mb()
    return row
