"""What a study returns: a row for each run, and a summary for each method."""

import json
import math
import os
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from gpexact.io.writing import write_lines
from gpexact.study.entries import StudyEntry
from gpexact.study.profiles import Judged, factors
from gpexact.study.reference import Evidence, Reference
from gpexact.study.report import geometric_mean, json_rows, latex, markdown, spreadsheet
from gpexact.study.tasks import RunRecord, release_order
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.text import harmless, harmless_lines

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_NUMBERS = ("objective", "bound", "reference", "gap", "seconds", "seconds_to_best", "memory_mb")
_TYPES = dict.fromkeys(_NUMBERS, "float64") | dict.fromkeys(("parts", "rows", "columns"), "Int64")
# These keep their plain types unless a store leaves some of them unknown.
_TYPES_WITH_GAPS = {"nodes": "Int64", "edges": "Int64", "reached": "boolean"}
_JUDGED = ("reference", "reference_kind", "reference_release", "gap", "reached", "optimal")


class _Tabulated(ABC):
    _columns: ClassVar[str]
    _answer: ClassVar[str] = "objective"

    def __init__(self, runs: Sequence[Judged]) -> None:
        self._runs = [
            (replace(entry, record=evidence.judged(entry.record)) if evidence else entry, evidence)
            for entry, evidence in runs
        ]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """One row for each run, in the order of instances, methods and seeds."""
        import pandas as pd

        table = pd.DataFrame([_row(*run) for run in self._runs], dtype=object)
        gapped = {name: kind for name, kind in _TYPES_WITH_GAPS.items() if table[name].isna().any()}
        table = table.astype(_TYPES | gapped | {"optimal": "boolean"})
        return table[self._columns.split()].infer_objects()

    def summary(self, by: str | Sequence[str] = "method") -> "pd.DataFrame":
        """One row for each method, or for each group of other columns: ["instance", "method"]."""
        import pandas as pd

        keys = [by] if isinstance(by, str) else list(by)
        groups = self.table.groupby(keys, sort=False, dropna=False)
        rows = [dict(zip(keys, key, strict=True)) | self._summarised(runs) for key, runs in groups]
        return pd.DataFrame(rows).set_index(keys)

    def to_json(self) -> str:
        """One object with the rows of the `summary` and the `runs`. What is not finite is null."""
        tables = {"summary": self.summary().reset_index(), "runs": self.table}
        return json.dumps({name: json_rows(table) for name, table in tables.items()})

    def to_latex(self, columns: Sequence[str] | None = None, **formats: str) -> str:
        """A booktabs table, with a row for each instance and a group of columns for each method.

        The `columns` are numbers from `table`: by default the answer, its gap and the seconds. Each
        is the median over the seeds. `formats` are by column, as in seconds=".1f".
        """
        columns = [self._answer, "gap", "seconds"] if columns is None else list(columns)
        medians = self._medians(columns)
        return latex(medians, {"seconds": ".2f"} | formats)

    def _medians(self, columns: list[str]) -> "pd.DataFrame":
        """By instance, and by method and column. One seed without a valid answer leaves a gap."""
        import pandas as pd

        table = self.table
        numbers = list(table.select_dtypes(["number", "bool", "boolean"]))
        if not columns or not set(columns) <= set(numbers):
            raise InputError(
                f"the columns are {columns}; choose from {', '.join(map(str, numbers))}"
            )
        is_valid = ~table.status.isin(["failed", "unsupported", "refuted", "invalid"])
        values, medians = table[columns].astype(float).where(is_valid, axis=0), {}
        # A store may hold a method's bounds beside its partitions.
        is_bound = [entry.relax and self._answer != "bound" for entry, _ in self._runs]
        methods = table.method.mask(pd.Series(is_bound), table.method + " (bound)")
        for method, runs in values.groupby(methods, sort=False):
            seeds = runs.groupby(table.instance, sort=False)
            medians[method] = seeds.median().where(seeds.count().eq(seeds.size(), axis=0))
        return pd.concat(medians, axis=1).reindex(table.instance.unique()).rename_axis("instance")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as .csv or .md, `to_json` as .json, or `to_latex` as .tex."""
        writers: dict[str, Callable[[], str]] = {
            ".csv": lambda: spreadsheet(self.table),
            ".json": self.to_json,
            ".md": lambda: markdown(self.table),
            ".tex": self.to_latex,
        }
        suffix = Path(path).suffix.lower()
        if suffix not in writers:
            raise InputError(f"cannot tell the format of {path}; end it in {', '.join(writers)}")
        write_lines([writers[suffix]()], path)

    @abstractmethod
    def _summarised(self, runs: "pd.DataFrame") -> dict[str, Any]:
        """The summary's row for one group of runs."""

    def first_failure(self) -> str | None:
        """Which run failed first, and its traceback or message; None if none did."""
        failed = [entry for entry, _ in self._runs if entry.record.status == "failed"]
        if not failed:
            return None
        entry, count = failed[0], f"{len(failed)} run{'s' * (len(failed) > 1)}"
        name = harmless(f"{entry.label} on {entry.instance}, seed {entry.seed}")
        cause = harmless_lines(entry.record.traceback or entry.record.message)
        return f"{count} failed. The first is {name}:\n{cause}"

    def _profile(
        self,
        path: str | os.PathLike[str] | None,
        measure: str,
        options: dict[str, Any],
        *,
        relax: bool,
    ) -> "Figure":
        """The profile of the relaxations, or of the other runs; or the gaps of all."""
        from gpexact.plotting import plot_gaps, plot_profile

        if measure == "gap":
            gaps = self._medians(["gap"]).droplevel(1, axis=1)
            return plot_gaps({str(a): gaps[a].to_dict() for a in gaps}, path, **options)
        quality, answer, goal = ("bound",) * 3 if relax else ("objective", "cut", "proof")
        table = self.table[[entry.relax == relax for entry, _ in self._runs]]
        if table.groupby("method").instance.agg(frozenset).nunique() != 1:
            raise InputError(
                "a profile needs every method on every instance; complete the study, or pass part "
                "of the table to gpexact.plotting.plot_profile"
            )
        if measure == "seconds":
            reached = _completed(table) if relax else _proved(table)
            name, base = f"time to a {goal}", None
            costs = table.seconds.where(reached, math.inf).tolist()
        elif measure == quality:
            name = answer
            costs, base = factors([run for run in self._runs if run[0].relax == relax])
        else:
            raise InputError(f"the measure is {measure!r}; give {quality} or seconds, or gap")
        # In one order for every method, since the costs are matched by their position.
        by_method = {
            str(label): runs.groupby("instance").cost.median().tolist()
            for label, runs in table.assign(cost=costs).groupby("method", sort=False)
        }
        return plot_profile(by_method, path, measure=name, base=base, **options)

    def __repr__(self) -> str:
        failure = textwrap.indent(self.first_failure() or "", "    ")
        return "\n\n".join(
            filter(None, [markdown(self.summary()), _omissions(self.table), failure])
        )

    def _repr_markdown_(self) -> str:
        return repr(self)


class Study(_Tabulated):
    """The outcome of `run`, whose docstring lists the columns.

    Examples
    --------
    >>> study = gp.study.run({"ring": gp.MaxCut(nx.cycle_graph(5))}, ["annealing"], reference=None)
    >>> study.table.objective.tolist()
    [4.0]
    """

    _columns = (
        "instance method seed nodes edges status feasible objective bound parts reference "
        "reference_kind gap reached optimal seconds seconds_to_best memory_mb solved_by "
        "stop_reason message release reference_release traceback"
    )

    def _summarised(self, runs: "pd.DataFrame") -> dict[str, Any]:
        known = runs.optimal[runs.feasible].notna().all()
        return {
            "runs": len(runs),
            "feasible": int(runs.feasible.sum()),
            "proved": int(_proved(runs).sum()),
            "failed": int(runs.status.isin(["failed", "unsupported", "refuted"]).sum()),
            "invalid": int((runs.status == "invalid").sum()),
            "optimal_share": runs.optimal.fillna(False).mean() if known else math.nan,
            **_gaps_and_costs(runs),
        }

    def partition(self, instance: str, method: str, seed: int = 0) -> dict[Any, int] | None:
        """{label: part} as one run answered, feasible or not; None if it gave no partition."""
        found = [
            entry
            for entry, _ in self._runs
            if (harmless(entry.instance), harmless(entry.label), entry.seed, entry.relax)
            == (harmless(instance), harmless(method), seed, False)
        ]
        wanted = f"{instance!r}, {method!r} and seed {seed}"
        if not found:
            raise InputError(f"no run has {wanted}; see the table")
        if len(found) > 1:
            raise InputError(
                f"{len(found)} stored runs have {wanted}, with other problems or settings; repeat "
                "the study that you mean, which reuses its runs, and ask that"
            )
        return _partition(found[0])

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        measure: Literal["objective", "seconds", "gap"] = "objective",
        **options: Any,
    ) -> "Figure":
        """Draw the performance profile of the cut, or of the time to a proof.

        A cut is a factor of the optimum where that is known, and else of the best cut found. Each
        method counts with its median over the seeds. The options are those of
        `gpexact.plotting.plot_profile`. The measure `gap` shows each instance, by `plot_gaps`.
        """
        return self._profile(path, measure, options, relax=False)


class RelaxationStudy(_Tabulated):
    """The outcome of `relaxations`, whose docstring lists the columns.

    Examples
    --------
    >>> study = gp.study.relaxations({"ring": gp.MaxCut(nx.cycle_graph(5))}, ["odd-cycle"])
    >>> study.table.bound.round(3).tolist()
    [4.0]
    """

    _answer = "bound"
    _columns = (
        "instance method seed nodes edges status rows columns bound reference reference_kind gap "
        "seconds memory_mb stop_reason message release reference_release"
    )

    def _summarised(self, runs: "pd.DataFrame") -> dict[str, Any]:
        is_refuted = runs.status == "refuted"
        return {
            "runs": len(runs),
            "completed": int(_completed(runs).sum()),
            "refuted": int(is_refuted.sum()),
            "rows": runs.rows[~is_refuted].astype(float).mean(),
            "columns": runs["columns"][~is_refuted].astype(float).mean(),
            **_gaps_and_costs(runs.assign(seconds=runs.seconds.mask(is_refuted))),
        }

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        measure: Literal["bound", "seconds", "gap"] = "bound",
        **options: Any,
    ) -> "Figure":
        """Draw the performance profile of the bound, or of the time to complete it.

        A bound is measured against the optimum, else the best cut found, else the strongest bound.
        The rest is as in `Study.plot`.
        """
        return self._profile(path, measure, options, relax=True)


def _completed(runs: "pd.DataFrame") -> "pd.Series[bool]":
    return (runs.status == "bounded") & (runs.stop_reason == "completed")


def _proved(runs: "pd.DataFrame") -> "pd.Series[bool]":
    return runs.status.isin(["optimal", "infeasible"])


def _gaps_and_costs(runs: "pd.DataFrame") -> dict[str, Any]:
    releases = {*runs.release, *runs.reference_release.dropna()}
    times = runs.seconds[runs.status != "failed"].dropna()
    return {
        "mean_gap": runs.gap.mean(),
        "worst_gap": runs.gap.max(),
        "left_out": int(runs.gap.isna().sum()),
        "against": ", ".join(sorted(set(runs.reference_kind[runs.gap.notna()]))) or None,
        "seconds": geometric_mean(times),
        "untimed": len(runs) - len(times),
        "memory_mb": runs.memory_mb.max().round() if runs.memory_mb.notna().any() else math.nan,
        "release": ", ".join(sorted(releases, key=release_order)),
    }


def _omissions(runs: "pd.DataFrame") -> str:
    """Which runs the summary's gaps do not cover; empty if they cover all."""
    statuses = runs.status[runs.gap.isna()]
    if statuses.empty:
        return ""
    has_answered = statuses.isin(["optimal", "feasible", "bounded"])
    counts = statuses.mask(has_answered, "without a reference").value_counts(sort=False)
    reasons = ", ".join(f"{count} {reason}" for reason, count in counts.items())
    return f"mean_gap and worst_gap leave out {len(statuses)} of {len(runs)} runs: {reasons}."


def _partition(entry: StudyEntry) -> dict[Any, Any] | None:
    assignment = entry.record.assignment
    if assignment is None:
        return None
    if entry.outline:
        names = entry.outline.part_names
        parts = assignment if names is None else [names[part] for part in assignment]
        return dict(zip(entry.outline.labels, parts, strict=True))
    warn_of_input(
        f"release {entry.record.release} stored no labels, so the nodes go by their position from "
        "0; for labels, repeat the study with this store"
    )
    return dict(enumerate(assignment))


def _row(entry: StudyEntry, evidence: Evidence | None) -> dict[str, Any]:
    record = entry.record
    row = vars(record) | {
        "instance": harmless(entry.instance),
        "method": harmless(entry.label),
        "message": record.message and harmless(record.message),
        "traceback": record.traceback and harmless_lines(record.traceback),
        "seed": entry.seed,
        "nodes": entry.nodes,
        "edges": entry.outline.edges if entry.outline else None,
        "feasible": record.feasible,
        "parts": None if record.assignment is None else len(set(record.assignment)),
        "relaxation": entry.relax,
        "file": f"{entry.key}.json",
    }
    return row | (_judgement(entry, evidence) if evidence else dict.fromkeys(_JUDGED))


def _judgement(entry: StudyEntry, evidence: Evidence) -> dict[str, Any]:
    """The columns that measure a run against the others on its problem."""
    record, reference = entry.record, evidence.reference(for_bounds=entry.relax)
    gap = _gap(record, reference, evidence)
    columns: dict[str, Any] = {
        "reference": reference and reference.value,
        "reference_kind": reference and reference.kind,
        "reference_release": evidence.release_behind(reference),
        "gap": gap,
        "reached": gap is not None and gap <= 0,
        "optimal": evidence.is_optimal(record),
    }
    claimed = evidence.scale.sense * math.inf if record.status == "infeasible" else record.bound
    beaten = record.status == "optimal" and columns["optimal"] is False
    if beaten or (record.status != "invalid" and evidence.refutes(claimed)):
        columns |= {"status": "refuted", "message": f"{_refuter(evidence)} beats the claimed bound"}
    return columns


def _refuter(evidence: Evidence) -> str:
    return "a verified partition" if evidence.optimum in (None, evidence.best) else "the optimum"


def _gap(record: RunRecord, reference: Reference | None, evidence: Evidence) -> float | None:
    if reference and record.feasible and record.objective is not None:
        distance = evidence.excess(record.objective, reference.value)
    elif reference and record.status == "bounded" and record.bound is not None:
        if evidence.refutes(record.bound):
            return None
        distance = evidence.excess(reference.value, record.bound)
    else:
        return None
    if not (size := abs(reference.value - evidence.scale.gap_origin)):
        return math.copysign(math.inf, distance) if distance else 0.0
    return distance / size
