"""A finished run, with all that its row in a table needs. The problem itself may be long gone."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Self

from gpexact.graph.hypergraph import Hypergraph
from gpexact.problems import StatedProblem
from gpexact.study.tasks import RunRecord, RunTask


@dataclass(frozen=True)
class CutScale:
    """What it takes to compare two cuts of one problem."""

    sense: int
    step: float
    heaviest: float
    origin: float = 0.0
    """The objective of a partition that nothing speaks against."""
    seeks_most_parts: bool = False

    @classmethod
    def of(cls, problem: StatedProblem) -> Self:
        heaviest = float(abs(problem.translation.unit)) * float(
            abs(problem.all_weights).max(initial=0)
        )
        origin = float(problem.translation.origin)
        return cls(problem.sense, problem.step, heaviest, origin, problem.seeks_most_parts)

    @property
    def gap_origin(self) -> float:
        return min(self.origin, 0.0)


@dataclass(frozen=True)
class Outline:
    """What is kept of a problem. Runs with one `identity` solved the same one, by whatever name."""

    identity: str
    labels: Sequence[Hashable]
    edges: int
    scale: CutScale
    part_names: Sequence[Hashable] | None = None


@dataclass(frozen=True)
class StudyEntry:
    """`trusted` says that the bound is gpexact's own. The first stored format has no outline."""

    key: str
    instance: str
    label: str
    seed: int
    relax: bool
    trusted: bool
    outline: Outline | None
    record: RunRecord

    @classmethod
    def of(cls, task: RunTask, record: RunRecord) -> Self:
        graph = task.problem.graph
        scale, part_names = CutScale.of(task.problem), task.problem.part_names
        edges = len(graph.nets) if isinstance(graph, Hypergraph) else graph.m
        outline = Outline(task.problem_identity, graph.labels, edges, scale, part_names)
        names = task.key, task.instance, task.label, task.seed
        return cls(*names, task.relax, task.contender.trusted, outline, record)

    @property
    def nodes(self) -> int | None:
        listed = self.outline.labels if self.outline else self.record.assignment
        return None if listed is None else len(listed)
