"""Rounds of cuts. Each LP is solved afresh: among triangle rows, the interior-point method takes a
fraction of what the simplex method needs from the last basis."""

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from gpexact.exact.cutting.families import FAMILIES, Family, Inequality
from gpexact.exact.cutting.own import inequalities_from
from gpexact.exact.lp import solve_lp
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.models.base import CompactModel
from gpexact.models.solvers.linear import RowBlock
from gpexact.models.solvers.trust import coarse_sum
from gpexact.rules import uncut
from gpexact.runtime.memory import require_memory
from gpexact.support.arrays import FloatArray, IntArray
from gpexact.support.errors import InputError
from gpexact.support.precision import show
from gpexact.support.text import shortened

# As shares of a cut's largest coefficient.
_BROKEN, _SLACK, _ROUNDING = 1e-5, 0.1, 1e-9


class CuttingPlanes:
    """Tightens a model, and holds each cut of one's own to every verified partition."""

    def __init__(self, run: Run, compact: CompactModel, separate: Sequence[Any]) -> None:
        self._run, self._compact, self._size = run, compact, run.stated.graph.n
        self._families: list[Family] = [
            partial(inequalities_from, each, run.stated) if callable(each) else FAMILIES[each]
            for each in separate
        ]
        require_memory(32 * self._size**2, "a table of x for cuts", "a smaller graph")
        self._columns = compact.pair_columns()[: self._size, : self._size]
        self._kept: list[Inequality] = []
        self._own: list[Inequality] = []

    def tighten(self, most_rounds: int) -> Relaxation:
        run, model, history, added = self._run, self._compact.model, list[float](), 0
        first_cut = len(model.rows)
        while True:
            relaxation, values = solve_lp(run, self._compact)
            history.append(max([relaxation.bound, *history], key=lambda a: run.problem.sense * a))
            if values is None or len(history) > most_rounds or run.should_stop():
                break
            x = np.where(self._columns < 0, np.nan, np.clip(values[self._columns], 0, 1))
            np.fill_diagonal(x, 0)
            found = [cut for family in self._families for cut in family(run.problem, x)]
            self._own += (own := [cut for cut in found if cut.source is not None])
            self._verify(own)
            broken = {_key(cut): cut for cut in found if _slack(cut, x) < -_BROKEN}
            if not broken:
                break
            self._kept = [*(cut for cut in self._kept if _slack(cut, x) < _SLACK), *broken.values()]
            model.rows[first_cut:], added = [self._rows(self._kept)], added + len(broken)
        del model.rows[first_cut:]
        return relaxation.after(history, added)

    def add_to(self, coarse: CompactModel) -> None:
        """Give the last cuts to the same model in whole numbers, which a MILP solver gets."""
        cuts = []
        for cut in self._kept:
            terms, (most,) = coarse_sum(-cut.terms, np.array([-cut.least]))
            cuts.append(Inequality(cut.pairs, -terms, -most))
        if cuts:
            coarse.model.rows.append(self._rows(cuts, coarse))

    def verify_all(self) -> None:
        self._verify(self._own)

    def _verify(self, cuts: list[Inequality]) -> None:
        problem, known = self._run.working_form, self._run.assignment
        singletons = np.arange(problem.graph.n)
        partitions = [] if known is None else [known]
        if cuts and not problem.violations(singletons):
            partitions.append(singletons)
        for partition in partitions:
            for cut in cuts:
                value = cut.terms @ ~uncut(cut.pairs, partition)
                if value < cut.least - _ROUNDING * np.abs(cut.terms).sum():
                    raise InputError(self._refutation(cut, partition[: self._size]))

    def _refutation(self, cut: Inequality, partition: IntArray) -> str:
        labels, terms = self._run.stated.graph.labels, np.array(list(cut.source.terms.values()))
        parts = [list(compress(labels, partition == part)) for part in np.unique(partition)]
        return (
            f"{shortened(cut.source, 600)} is not valid: its sum is "
            f"{show(terms @ ~uncut(cut.pairs, partition))} for the feasible partition "
            f"{shortened(parts, 1200)}; x[u, v] is 1 when u and v are apart"
        )

    def _rows(self, cuts: list[Inequality], compact: CompactModel | None = None) -> RowBlock:
        """For an LP, each is scaled by a power of two, which does not round."""
        pairs, counts = np.concatenate([cut.pairs for cut in cuts]), [len(a.terms) for a in cuts]
        scales = np.ldexp(1.0, [-np.frexp(_size(cut))[1] * (compact is None) for cut in cuts])
        rows, compact = np.arange(len(cuts)).repeat(counts), compact or self._compact
        terms = np.concatenate([cut.terms for cut in cuts]) * scales[rows]
        is_pair = pairs[:, 0] != pairs[:, 1]
        entries = terms[is_pair], (rows[is_pair], compact.pair_columns()[*pairs[is_pair].T])
        matrix = sparse.csr_array(entries, shape=(len(cuts), compact.model.column_count))
        lower = scales * [cut.least for cut in cuts]
        return RowBlock("cuts", matrix, lower, np.full(len(cuts), np.inf))


def _size(cut: Inequality) -> float:
    return float(np.abs(cut.terms).max(initial=0)) or 1.0


def _slack(cut: Inequality, x: FloatArray) -> float:
    return float(cut.terms @ x[*cut.pairs.T] - cut.least) / _size(cut)


def _key(cut: Inequality) -> tuple[bytes, bytes, float]:
    return cut.pairs.tobytes(), cut.terms.tobytes(), cut.least
