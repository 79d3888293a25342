"""Hunts for a false claim, with the judges of the tests. A problem here is a batch of seeds."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from benchmarks import ROOT
from benchmarks.summaries import PROVED
from benchmarks.workers import Job, Row

sys.path.append(str(ROOT / "tests"))

import acyclic_fuzzing
import centre_fuzzing
import dense_fuzzing
import forgery
import fuzzing
import larger_fuzzing
import mixed_fuzzing
import moves_fuzzing
import named_fuzzing
import net_fuzzing
import objective_fuzzing
import own_fuzzing
import region_fuzzing
import replanning_fuzzing
import separator_fuzzing
import window_fuzzing

Outcome = tuple[Any, ...]
"""A trial, its status, its false claims, and for the larger problems whether it has branched."""


def _enumerated(seed: int, *, repels: bool = False, branches: bool = False) -> Iterator[Outcome]:
    case = fuzzing.random_case(seed, branches=branches, repels=repels)
    for trial in fuzzing.strained_trials(seed) if branches else fuzzing.trials(seed, case.problem):
        yield trial, *fuzzing.attempt(case, trial)


def _named(seed: int) -> Iterator[Outcome]:
    yield from named_fuzzing.examine(seed)
    yield from replanning_fuzzing.examine(seed)
    yield fuzzing.Trial("rank", "auto", {}), "ranked", [*named_fuzzing.false_rankings(seed)]


def _larger(sizes: tuple[int, int], are_districts: bool, seconds: float, seed: int) -> Any:
    return larger_fuzzing.examine(seed, sizes, seconds, are_districts)


def _examiner(job: Job) -> Callable[[int], Iterable[Outcome]]:
    return {
        "fuzz-tiny": _enumerated,
        "fuzz-signed": partial(_enumerated, repels=True),
        "fuzz-small": partial(_enumerated, branches=True),
        "fuzz-named": _named,
        "fuzz-own": own_fuzzing.examine,
        "fuzz-windows": window_fuzzing.examine,
        "fuzz-mixed": mixed_fuzzing.examine,
        "fuzz-moves": moves_fuzzing.examine,
        "fuzz-objectives": objective_fuzzing.examine,
        "fuzz-centres": centre_fuzzing.examine,
        "fuzz-regions": region_fuzzing.examine,
        "fuzz-acyclic": acyclic_fuzzing.examine,
        "fuzz-nets": net_fuzzing.examine,
        "fuzz-separators": separator_fuzzing.examine,
        "fuzz-dense": dense_fuzzing.examine,
        "fuzz-medium": partial(_larger, larger_fuzzing.MEDIUM, False, job.time_limit),
        "fuzz-districts": partial(_larger, (9, 16), True, job.time_limit),
        "fuzz-large": partial(_larger, larger_fuzzing.LARGE, False, job.time_limit),
        "forgeries": forgery.examine,
        "net-forgeries": forgery.examine_nets,
    }[job.set]


def hunt(seeds: range, job: Job) -> Row:
    row: Row = {"runs": 0, "asked": 0, "proved": 0, "branched": 0, "faults": []}
    for seed in seeds:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", message=".*limit the same thing")
            warnings.filterwarnings("error", message=".*goes on without it")
            try:
                outcomes = list(_examiner(job)(seed))
            except Exception as error:
                outcomes = [(fuzzing.Trial("bound", "any", {}), "error", [repr(error)])]
        for trial, status, claims, *has_branched in outcomes:
            is_asked = bool(trial.wants_proof or has_branched)
            row["runs"] += 1
            row["asked"] += is_asked
            row["proved"] += is_asked and status in PROVED
            row["branched"] += any(has_branched)
            row["faults"] += [f"seed {seed}, {trial}: {claim}" for claim in claims[:1]]
    return row | {"status": f"{row['runs']} runs", "wrong": len(row["faults"])}
