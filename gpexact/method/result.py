"""What a solve returns."""

import html
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gpexact.method.parts import PartsOnGraph
from gpexact.method.progress import Progress, StopReason, relative_gap
from gpexact.method.provenance import Provenance
from gpexact.problems import StatedProblem
from gpexact.rules.separated import REMOVED, SEPARATOR
from gpexact.support.arrays import IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import percent, show
from gpexact.support.text import harmless

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

_PARTS_SHOWN = 12
_LABELS_SHOWN = 15


def partition_fields(problem: StatedProblem, assignment: IntArray | None) -> dict[str, Any]:
    """The fields of a result that hold its partition."""
    nodes = None if assignment is None else problem.centres(assignment)
    if assignment is not None:
        used = problem.rules.order_of_parts(assignment)
        used = used[used != REMOVED]
        nodes = None if nodes is None else nodes[np.argsort(np.argsort(used))]
    centres = None if nodes is None else [problem.graph.labels[a] for a in nodes.tolist()]
    fields: dict[str, Any] = {"centres": centres}
    if assignment is not None and problem.has_separator:
        fields["separator"] = set(compress(problem.graph.labels, assignment == REMOVED))
    if assignment is None or (names := problem.part_names) is None:
        return fields | {"part_numbers": assignment, "part_names": None, "numbers_of_names": None}
    numbers = np.array(names if are_numbers(names) else range(len(names)), dtype=np.int64)
    return fields | {
        "part_numbers": np.append(numbers, REMOVED)[assignment],
        "part_names": [names[position] for position in used],
        "numbers_of_names": numbers[used].tolist(),
    }


def are_numbers(names: Sequence[Hashable]) -> bool:
    """Such names are the parts' numbers, since a position could be mistaken for one of them."""
    return all(
        isinstance(name, int | float) and 0 <= name < 2**63 and name % 1 == 0 for name in names
    )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The best partition found, and what is known about how good it is.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proofs; `feasible` is a verified partition without one.
    objective, bound
        The partition's cut or modularity, and a value that no partition beats; None where unknown.
    labels, part_numbers
        The nodes, and the part of each; `parts` and `assignment` are the convenient forms. A named
        part has its position among all names, or its name if all are whole numbers of 0 or more.
    method
        The method that did the work, which `auto` chooses.
    seconds
        Wall time, less any one-time compilation.
    message
        Why the problem is infeasible, or why no proof was tried.
    history
        Each improvement of the objective or the bound.
    problem
        What was solved; None in a result loaded from a file.
    gap_origin
        What `gap` measures the objective from: the total of the negative weights for a signed cut,
        which can itself be 0 or less, and otherwise 0.
    part_names
        The name of each of the `parts`; None where parts have no names. Empty parts are left out.
    provenance
        The release, the problem and the options that it comes from; None in a file of format 1.
    numbers_of_names
        The number that stands in `part_numbers` for each of the `part_names`.
    visited
        The nodes of all search trees of the run; None if a solver or an old file does not tell.
    rounds, cuts
        What `separate` has added. A saved result does not keep them.
    centres
        Of a `PMedian`, the label of the centre of each of the `parts`; None for other problems.
    separator
        Of a `VertexSeparator`, the labels that are in no part: they have None, and the number -1.

    Examples
    --------
    >>> result = gp.solve(gp.Partitioning(nx.path_graph(4), gp.Balanced(2)))
    >>> result.status, result.objective, result.bound, result.parts
    ('optimal', 1.0, 1.0, [{0, 1}, {2, 3}])
    """

    status: Status
    objective: float | None
    bound: float | None
    labels: Sequence[Hashable]
    part_numbers: IntArray | None
    method: str
    seconds: float
    stop_reason: StopReason
    message: str | None = None
    history: tuple[Progress, ...] = ()
    problem: StatedProblem | None = field(default=None)
    gap_origin: float = 0.0
    part_names: list[Hashable] | None = None
    provenance: Provenance | None = None
    numbers_of_names: list[int] | None = field(default=None, compare=False)
    visited: int | None = field(default=None, compare=False)
    rounds: int = field(default=0, compare=False)
    cuts: int = field(default=0, compare=False)
    centres: list[Hashable] | None = field(default=None, compare=False)
    separator: set[Hashable] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        has_partition = self.part_numbers is not None and self.objective is not None
        if has_partition != (self.status in ("optimal", "feasible")):
            raise ValueError(f"status {self.status} does not fit the partition and objective")
        if self.status == "optimal" and self.bound != self.objective:
            raise ValueError("an optimal result needs a bound equal to its objective")
        if self.message is not None:
            object.__setattr__(self, "message", harmless(self.message))

    @property
    def gap(self) -> float | None:
        """The relative distance between objective and bound: 0.01 is 1 %."""
        return relative_gap(self.objective, self.bound, self.gap_origin)

    @cached_property
    def assignment(self) -> dict[Hashable, Any] | None:
        """{label: part}, by name if the parts have names; None without a partition."""
        if self.part_numbers is None:
            return None
        return dict(zip(self.labels, self._part_of_each(), strict=True))

    @cached_property
    def parts(self) -> list[set[Hashable]] | None:
        """The parts as sets of labels, in order of their names or else of their first nodes.

        Under `Acyclic` they are in an order that every cut arc follows.
        """
        return None if self.part_numbers is None else list(map(set, self.members().values()))

    def members(self) -> dict[Hashable, list[Hashable]]:
        """{part: its labels in node order}, which is empty without a partition."""
        members: dict[Hashable, list[Hashable]] = {name: [] for name in self._names.values()}
        for label, part in (self.assignment or {}).items():
            if part is not None:
                members[part].append(label)
        return members

    def listing(self) -> dict[Hashable, list[Hashable]]:
        """The `members` as tables show them, in which a separator follows as if it were a part."""
        removed = [label for label in self.labels if label in (self.separator or ())]
        return self.members() | ({SEPARATOR: removed} if removed else {})

    def column(self) -> list[Any]:
        """Each node's key in the `listing`."""
        return [SEPARATOR if part is None else part for part in self._part_of_each()]

    def _part_of_each(self) -> list[Any]:
        numbers = [] if self.part_numbers is None else self.part_numbers.tolist()
        return [self._names.get(number) for number in numbers]

    @cached_property
    def _names(self) -> dict[int, Hashable]:
        """The name of each part number that is in use, in the order of `parts`."""
        count = 0 if self.part_numbers is None else self.part_numbers.max(initial=-1) + 1
        numbers = self.numbers_of_names or range(count)
        return dict(zip(numbers, self.part_names or numbers, strict=True))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each node, in node order, with the columns `node` and `part`."""
        import pandas as pd

        if self.part_numbers is None:
            raise InputError(f"the result is {self.status}, so there is no partition to tabulate")
        is_numbered = self.part_names is None and not self.separator
        parts = self.part_numbers if is_numbered else pd.Series(self.column())
        return pd.DataFrame({"node": pd.Series(list(self.labels)), "part": parts})

    def cut_edges(self) -> list[tuple[Hashable, ...]]:
        """The edges between parts, as pairs of labels. A net that is cut has all of its labels."""
        return self.on_graph().cut_edges()

    def cut_nets(self) -> dict[Hashable, list[Hashable]]:
        """{net: the parts that it meets}, for those that meet several. An edge is its two ends."""
        return self.on_graph().cut_nets()

    def part_table(self) -> "pd.DataFrame":
        """A row for each part, with its `nodes`, and its total of each node attribute.

        `inside` and `cut` are the weights of the edges or nets that lie in it, and that leave it.
        A `PMedian` adds each part's `centre` and `distance`.
        """
        return self.on_graph().table()

    def quotient(self) -> Any:
        """The networkx graph of the parts, whose nodes have the columns of `part_table`.

        An edge has the number of the `edges` between two parts, and their total `weight`. Under
        `Acyclic` the graph is directed. A net
        counts for any two parts that it touches.
        """
        return self.on_graph().quotient()

    def on_graph(self) -> PartsOnGraph:
        if self.part_numbers is None:
            raise InputError(
                f"the result is {self.status}, so there is no partition to draw or tabulate"
            )
        if self.problem is None:
            raise InputError(
                "a result loaded from a file has no graph; use "
                "gpexact.solve(problem, start=result, time_limit=0)"
            )
        return PartsOnGraph(self.problem, self.listing(), self.centres)

    def facts(self) -> dict[str, str]:
        """The summary that printing and the notebook view show."""
        facts: dict[str, str] = {"status": self.status}
        if self.objective is not None:
            facts["objective"] = show(self.objective)
        if self.bound is not None:
            facts["bound"] = show(self.bound)
        if self.gap is not None:
            facts["gap"] = percent(self.gap)
        if self.part_numbers is not None:
            facts["parts"] = str(len(self._names))
        if self.problem and self.problem.nets:
            facts["metric"] = self.problem.nets.metric
        if self.centres:
            facts["centres"] = ", ".join(_first(self.centres, _PARTS_SHOWN))
        if self.separator is not None:
            facts["removed"] = f"{len(self.separator)} of {len(self.labels)} nodes"
        facts |= {"method": harmless(self.method), "seconds": f"{self.seconds:.2f}"}
        if self.stop_reason != "completed":
            facts["stopped"] = self.stop_reason.replace("_", " ")
        if self.message:
            facts["note"] = self.message
        return facts

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        kind: Literal["partition", "quotient", "history"] = "partition",
        **options: Any,
    ) -> "Figure":
        """Draw the partition, the graph of its parts, or the best cut and the bound over time.

        The options are those of `gpexact.plotting.plot_partition`, `plot_quotient` and
        `plot_history`.
        """
        if kind not in ("partition", "quotient", "history"):
            raise InputError(
                f"the kind of picture is {kind!r}; give partition or history, or quotient"
            )
        figure: Figure = getattr(_plotting(), f"plot_{kind}")(self, path, **options)
        return figure

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON that `Result.load` reads; or .part, .csv, .xlsx, .geojson or .gpkg."""
        _io().write_partition(self, path)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Result":
        """Read what `save` wrote."""
        result: Result = _io().load_result(path)
        return result

    def __str__(self) -> str:
        return "\n".join(f"{name:<10} {value}" for name, value in self.facts().items())

    def __repr__(self) -> str:
        return f"Result({', '.join(f'{name}={value}' for name, value in self.facts().items())})"

    def _repr_html_(self) -> str:
        members = self.listing()
        rows = {name: [text] for name, text in self.facts().items()}
        for part, labels in list(members.items())[:_PARTS_SHOWN]:
            rows[f"part {harmless(part)}"] = _first(labels, _LABELS_SHOWN)
        if len(members) > _PARTS_SHOWN:
            rows["..."] = [f"and {len(members) - _PARTS_SHOWN} more"]
        # Notebooks typeset what lies between dollar signs, except in code.
        item = '<code style="display:inline-block;word-break:normal">{}</code>'
        cells = "".join(
            f'<tr><th style="text-align:left;white-space:nowrap">{html.escape(name)}</th>'
            '<td style="text-align:left">'
            f"{', '.join(item.format(html.escape(text)) for text in texts)}</td></tr>"
            for name, texts in rows.items()
        )
        return f"<table>{cells}</table>"


def _first(labels: Sequence[Hashable], count: int) -> list[str]:
    rest = [f"and {len(labels) - count} more"] * (len(labels) > count)
    return [*map(harmless, labels[:count]), *rest]


# Both packages are built on results. So they are imported only on request.
def _io() -> ModuleType:
    from gpexact import io

    return io


def _plotting() -> ModuleType:
    from gpexact import plotting

    return plotting
