"""Reworks a few neighbouring parts at a time, and moves centres to where they are needed."""

import math
from collections.abc import Iterator

import numpy as np

from gpexact.heuristics.local_search.centres.draft import CentredDraft, Plan
from gpexact.method.run import Listener
from gpexact.problems import Problem
from gpexact.support.arrays import IntArray

_HEAT, _SWEEPS = (0.8, 3.5), 120
_FIRST_SWEEPS, _FIRST_DRAWS = (60, 600), 6e6
# A few parts meet narrow limits more often, and many have more ways to pass load on.
_REGION_PARTS = 2, 3, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14
_RELOCATING, _FAR, _RENAMING, _CONTESTANTS = 0.6, 0.4, 0.25, 4
# A reworked plan is kept if it is worse by about this share of a part's cost.
_WORSENING = 0.01
# So many vain steps for each part lead to a new start; an infeasible plan gets fewer.
_PATIENCE, _MENDING_PATIENCE = 30, 3


class CentreSearch:
    """One plan beats another if it is nearer to feasible, or as near and cheaper."""

    def __init__(self, problem: Problem, run: Listener) -> None:
        self._problem, self._run, self._draft = problem, run, CentredDraft(problem, run)
        self._current: Plan | None = None
        self._record, self._failures = (math.inf, math.inf), 0
        self._offered, self._unoffered = math.inf, list[Plan]()

    @property
    def latest(self) -> IntArray | None:
        return None if self._current is None else self._current.parts[self._draft.group]

    def adopt(self, assignment: IntArray) -> None:
        """Go on from a partition, which need not be feasible."""
        if plan := self._draft.of(assignment):
            self._begin(self._draft.cooled(plan, plan.used, _HEAT[0], _SWEEPS))

    def steps(self) -> Iterator[float]:
        """Yield the work of some steps, after offering their best, which takes a whole pass."""
        draft, counted = self._draft, 0.0
        while True:
            self._step()
            is_due = draft.work - counted > 5 * draft.cost.size + 300 * len(draft.state.slots)
            if is_due or self._offered == math.inf or self._run.should_stop():
                self._offer()
                yield draft.work - counted + 50
                counted = draft.work
            if self._run.should_stop():
                return

    def _step(self) -> None:
        draft, rng, plan = self._draft, self._run.rng, self._current
        draft.work += 100
        patience = _MENDING_PATIENCE if self._offered == math.inf else _PATIENCE
        if plan is None or self._failures > patience * len(plan.used):
            if plan and plan.excess and self._offered == math.inf and (plan := draft.mended(plan)):
                self._begin(plan)
            elif plan := draft.seeded():
                if self._offered == math.inf and not plan.excess:
                    self._begin(plan)
                    self._offer()
                sweeps = int(np.clip(_FIRST_DRAWS / len(plan.parts), *_FIRST_SWEEPS))
                self._begin(draft.cooled(plan, plan.used, rng.uniform(*_HEAT), sweeps))
            return
        self._failures += 1
        if new := self._reworked(plan):
            allowance = _WORSENING * rng.exponential() * plan.costs.sum() / len(plan.used)
            if new.rank <= (plan.rank[0], plan.rank[1] + allowance):
                self._keep(new)

    def _reworked(self, plan: Plan) -> Plan | None:
        draft, rng, used = self._draft, self._run.rng, plan.used
        part, count = self._focus(plan), int(rng.choice(_REGION_PARTS))
        region, kind = self._around(plan, part, count), rng.random()
        new: Plan | None = plan
        if len(draft.terminals) and rng.random() < _RENAMING:
            new = draft.renamed(plan, part)
        elif kind < _RELOCATING and len(used) > 1:
            needy = int(rng.choice(region))
            if kind < _RELOCATING * _FAR:
                part, needy = self._least_and_most_needed(plan)
                region = np.union1d(*(self._around(plan, a, count // 2 + 2) for a in (part, needy)))
            members = np.flatnonzero(plan.parts[draft.group[: draft.cost.size]] == needy)
            new = draft.relocated(plan, part, int(rng.choice(members)), region)
        if new is None:
            return None
        is_changed = new.parts != plan.parts
        touched = np.concatenate([region, plan.parts[is_changed], new.parts[is_changed]])
        heat = math.exp(rng.uniform(*np.log(_HEAT)))
        return draft.cooled(new, np.intersect1d(touched, new.used), heat, _SWEEPS)

    def _focus(self, plan: Plan) -> int:
        """A part that breaks a limit, if there is one."""
        draft, parts = self._draft, plan.used
        if plan.excess:
            draft.restore(plan.parts)
            net = draft.network
            loads = draft.state.load[: len(net.most), parts].T
            is_broken = ((loads > net.most) | (loads < net.least)).any(axis=1)
            parts = parts[is_broken] if is_broken.any() else parts
        return int(self._run.rng.choice(parts))

    def _around(self, plan: Plan, part: int, count: int) -> IntArray:
        used = plan.used
        distances = self._draft.cost.distances(plan.centres[used], plan.centres[[part]])[:, 0]
        distances = np.where(used == part, -1, distances * self._run.rng.uniform(1, 1.5, len(used)))
        return used[np.argsort(distances)[:count]]

    def _least_and_most_needed(self, plan: Plan) -> tuple[int, int]:
        """Of a few parts the one that its neighbour could best serve, and of a few the dearest."""
        draft, used = self._draft, plan.used
        spare, needy = self._run.rng.choice(used, (2, _CONTESTANTS))
        demands = np.bincount(plan.parts[draft.group[: draft.cost.size]], draft.cost.demand)
        distances = draft.cost.distances(plan.centres[used], plan.centres[spare])
        losses = demands[spare] * np.partition(distances, 1, axis=0)[1] - plan.costs[spare]
        dearest = self._focus(plan) if plan.excess else needy[plan.costs[needy].argmax()]
        return int(spare[losses.argmin()]), int(dearest)

    def _begin(self, plan: Plan) -> None:
        self._record = math.inf, math.inf
        self._keep(plan)

    def _keep(self, plan: Plan) -> None:
        self._current, (excess, cost) = plan, plan.rank
        if (excess, cost * (1 + 1e-9)) < self._record:
            self._record, self._failures = plan.rank, 0
            self._unoffered = [min([plan, *self._unoffered], key=lambda each: each.rank)]

    def _offer(self) -> None:
        for plan in self._unoffered:
            assignment, cost = plan.parts[self._draft.group], plan.rank[1]
            if plan.excess:
                self._run.note_miss(assignment, plan.excess)
            elif cost < self._offered and (
                self._run.offer(assignment) or not self._problem.violations(assignment)
            ):
                self._offered = cost
        self._unoffered = []
