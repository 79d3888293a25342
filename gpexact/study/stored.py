"""A store as a table, without the problems and the methods that filled it."""

import os
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from gpexact.study.entries import Outline, StudyEntry
from gpexact.study.reference import Evidence, gather_evidence
from gpexact.study.store import Store
from gpexact.study.tables import Study
from gpexact.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def load(folder: str | os.PathLike[str]) -> Study:
    """Every run in a store, whichever release made it. Nothing is run, and nothing is written.

    The table has the columns of `run` and of `relaxations`, and also `relaxation`, which tells the
    two apart, and the run's `file`. The solves of a reference have the method `reference`.

    The files are believed: repeating the study verifies them. A run is measured against the stored
    runs on the same problem. Release 0.1.0 did not record which that was, so its runs have no gap.

    Examples
    --------
    >>> ring = {"ring": gp.MaxCut(nx.cycle_graph(5))}
    >>> _ = gp.study.run(ring, ["annealing"], reference=None, store="runs")
    >>> gp.study.load("runs").table.method.tolist()
    ['annealing']
    """
    entries = Store(folder).entries()
    if not entries:
        raise InputError(f"{folder} holds no runs; name the folder that a study used as its store")
    entries.sort(key=lambda each: (str(each.instance), str(each.label), each.relax, each.seed))
    evidence = _evidence_by_problem(entries)
    return _StoredStudy(
        [(each, evidence[each.outline.identity] if each.outline else None) for each in entries]
    )


def _evidence_by_problem(entries: Sequence[StudyEntry]) -> dict[str, Evidence]:
    """A name will not do: studies that share a folder may give one to different problems."""
    outlines: dict[str, Outline] = {}
    runs = defaultdict(list)
    for entry in entries:
        if entry.outline:
            outlines[entry.outline.identity] = entry.outline
            runs[entry.outline.identity].append((entry.record, entry.trusted))
    return {
        key: gather_evidence(key, each.scale, runs[key], None) for key, each in outlines.items()
    }


class _StoredStudy(Study):
    _columns = f"{Study._columns} relaxation rows columns file"

    def summary(self, by: str | Sequence[str] = "method") -> "pd.DataFrame":
        keys = [by] if isinstance(by, str) else list(by)
        # The gap of a bound and the gap of a cut must not meet in one mean.
        mixed = self.table.groupby(keys, dropna=False).relaxation.nunique().max() > 1
        return super().summary([*keys, "relaxation"] if mixed else keys)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        measure: Literal["objective", "bound", "seconds", "gap"] | None = None,
        **options: Any,
    ) -> "Figure":
        """As `Study.plot`. The relaxations are drawn for `bound`, or if there is nothing else."""
        compared = self.table.relaxation[self.table.method != "reference"]
        if measure in (None, "seconds"):
            relax = not compared.empty and bool(compared.all())
        else:
            relax = measure == "bound"
        usual = "bound" if relax else "objective"
        return self._profile(path, measure or usual, options, relax=relax)
