"""Goes through an experiment, and makes the runs that its files lack."""

from collections.abc import Callable, Iterator, Sequence
from importlib.util import find_spec
from typing import NamedTuple

import pandas as pd

from benchmarks.experiments import EXPERIMENTS, Experiment
from benchmarks.results import Results
from benchmarks.sets import cases_of
from benchmarks.sources import Case, Places, matching
from benchmarks.summaries import PROVED, as_table
from benchmarks.workers import Job, Order, Row

TINY_SECONDS, _QUICK_SECONDS = 0.03, 0.7


class Choice(NamedTuple):
    """The share of an experiment that a command asks for, and what it changes."""

    sets: Sequence[str] = ("*",)
    match: Sequence[str] = ("*",)
    skip: Sequence[str] = ()
    every: int = 1
    contenders: Sequence[str] = ("*",)
    time_limit: float | None = None
    processor_time: bool = False


class Side(NamedTuple):
    """A checkout. Without `run`, its rows are only read."""

    name: str
    results: Results
    run: Callable[[Order], Row] | None
    is_redone: bool = False


def rows_of(name: str, places: Places, choice: Choice, sides: list[Side]) -> pd.DataFrame:
    experiment, rows = EXPERIMENTS[name], list[Row]()
    sets = {each: _cases(each, places, choice) for each in matching(experiment.sets, choice.sets)}
    labels = _contenders(experiment, choice)
    for side in sides:
        if side.is_redone and side.run:
            side.results.drop(
                lambda job: job.problem in sets.get(job.set, ()) and job.contender in labels
            )
    for group, cases in sets.items():
        misses = 0
        for problem, case in cases.items():
            jobs = [_job(experiment, choice, group, problem, label) for label in labels]
            found = list(_on_one_problem(name, places, case, jobs, sides))
            rows += found
            misses = 0 if any(row.get("status") in PROVED for row in found) else misses + 1
            if misses == experiment.most_misses:
                break
    return as_table(rows)


def _cases(group: str, places: Places, choice: Choice) -> dict[str, Case]:
    cases = cases_of(group, places)
    names = [name for name in matching(cases, choice.match) if not matching([name], choice.skip)]
    return {name: cases[name] for name in names[:: choice.every]}


def _contenders(experiment: Experiment, choice: Choice) -> list[str]:
    labels = []
    for label in matching(experiment.contenders, choice.contenders):
        if (needed := experiment.contenders[label].needs) and not find_spec(needed):
            print(f"{label} is left out, since {needed} is not installed")
        else:
            labels.append(label)
    return labels


def _job(experiment: Experiment, choice: Choice, group: str, problem: str, label: str) -> Job:
    contender = experiment.contenders[label]
    limit = choice.time_limit or contender.time_limit or experiment.time_limit
    threads = 1 if choice.processor_time else contender.threads or experiment.threads
    return Job(group, problem, label, 0, limit, threads)


def _on_one_problem(
    name: str, places: Places, case: Case, jobs: list[Job], sides: list[Side]
) -> Iterator[Row]:
    experiment, first_seconds = EXPERIMENTS[name], None
    for seed in range(1 if places.tiny else max(experiment.seeds, experiment.seeds_if_quick)):
        if seed >= experiment.seeds and (first_seconds or _QUICK_SECONDS) >= _QUICK_SECONDS:
            return
        for job in (each._replace(seed=seed) for each in jobs):
            contender = experiment.contenders[job.contender]
            patience = job.time_limit + contender.grace
            order = Order(name, places._asdict(), job, contender.is_alone, patience)
            for side in sides:
                row = side.results.rows.get(job)
                if side.run and (row is None or row.get("status") == "error"):
                    side.results.add(job, case.facts | side.run(order))
                    row = side.results.rows[job]
                    _announce(side, row)
                if row is not None:
                    first_seconds = first_seconds or row.get("seconds")
                    yield row | {"side": side.name}


def _announce(side: Side, row: Row) -> None:
    facts = (row.get(key) for key in ("status", "objective", "seconds", "processor_seconds"))
    status, objective, *times = facts
    seconds = " and ".join(f"{each:.3f}" for each in times if each is not None)
    words = row["set"], row["problem"], row["contender"], side.name, f"seed {row['seed']}"
    print(f"{', '.join(words)}: {status} {objective}, {seconds} s", flush=True)
