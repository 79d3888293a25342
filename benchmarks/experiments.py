"""The table of experiments. Each runs its contenders on its sets, and sums the rows up."""

from typing import NamedTuple

from benchmarks.contenders import Contender, solve_or_certify
from benchmarks.sets import CERTIFIED_SETS
from benchmarks.summaries import Summary, proofs


class Experiment(NamedTuple):
    sets: list[str]
    contenders: dict[str, Contender]
    summary: Summary = proofs
    time_limit: float = 60
    threads: int = 2
    seeds: int = 1
    seeds_if_quick: int = 1
    """For a problem on which the first run is too short to be timed well."""
    most_misses: int | None = None
    """A set ends once so many of its problems in a row stay open."""


EXPERIMENTS = {
    "overall": Experiment(
        [*CERTIFIED_SETS, "bisections", "named-parts", "ratios", "dense", "certificates"],
        {"auto": Contender(solve_or_certify)},
        seeds_if_quick=3,
    ),
}
