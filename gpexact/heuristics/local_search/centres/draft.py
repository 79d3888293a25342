"""A partition about centres under change: seed it, move a centre, and cool some parts."""

import math
from typing import NamedTuple

import numpy as np

from gpexact.heuristics.local_search.branches import STEPS, new_trail
from gpexact.heuristics.local_search.centres.annealing import (
    NO_CENTRE,
    Cooling,
    Region,
    Sites,
    anneal,
)
from gpexact.heuristics.local_search.centres.nearness import nearest, paid
from gpexact.heuristics.local_search.draft import Draft
from gpexact.heuristics.local_search.links import UNPLACED
from gpexact.method.run import Listener
from gpexact.problems import Problem
from gpexact.problems.centre_cost import CentreCost
from gpexact.problems.p_median import centre_count
from gpexact.rules import uncut
from gpexact.support.arrays import FloatArray, IntArray, adjacency, components, totals

_NEIGHBOURS, _COLD = 8, (0.04, 0.2)
# Seeding first splits the parts that hold this multiple of an upper limit, and last those that
# hold less than this multiple of a lower one.
_OVERFULL, _SPLITTABLE = 1.3, 1.5


class Plan(NamedTuple):
    """A part for each node of the network, and for each part its centre, cost and prices."""

    parts: IntArray
    centres: IntArray
    costs: FloatArray
    prices: FloatArray
    excess: float = math.inf

    @property
    def used(self) -> IntArray:
        return np.flatnonzero(self.centres != NO_CENTRE)

    @property
    def rank(self) -> tuple[float, float]:
        return round(self.excess, 6), float(self.costs.sum())


class CentredDraft(Draft):
    """Each step takes a plan and gives a new one, or None if the rules leave no such plan."""

    def __init__(self, problem: Problem, run: Listener) -> None:
        super().__init__(problem, run)
        assert isinstance(problem.part_cost, CentreCost)
        self.cost = cost = problem.part_cost
        self._wanted = centre_count(problem)
        size, reals = self.network.size, np.arange(cost.size)
        self._group, self.terminals = self.group[: cost.size], self.group[cost.size :]
        self._edges = near = self.network.pairs[self.network.is_edge]
        self._island = components(size, near) if self.state.connected else np.zeros(size, np.int64)
        if not self.state.connected:
            others = nearest(cost, reals, reals, _NEIGHBOURS + 1)[0]
            near = self._group[np.column_stack([reals.repeat(others.shape[1]), others.ravel()])]
            near = near[near[:, 0] != near[:, 1]]
        counts = np.bincount(self._group, minlength=size)
        self._is_real = counts > 0
        self._is_tied = self._starts.is_pinned | np.isin(np.arange(size), self.terminals)
        self._centring = self._search._replace(trail=new_trail(self._is_tied))
        numbers = [np.empty((0, 0)) if a is None else a for a in (cost.points, cost.matrix)]
        points, matrix, demand = (np.require(a, float, ["C", "W"]) for a in (*numbers, cost.demand))
        members = np.append(0, counts.cumsum()), np.argsort(self._group, kind="stable")
        links = adjacency(size, near, np.zeros(len(near)))[:2]
        self._sites = Sites(points, cost.power, matrix, demand, self._group, *members, *links)

    def seeded(self) -> Plan | None:
        """About new centres, which are spread by splitting the dearest and the fullest parts."""
        rng, hint = self._run.rng, self.adopted(None)
        order = self._starts.order(rng)
        order = order[self._is_real[order]]
        # Each name that has a fixed node needs a seed there, and each island needs one.
        seeds = np.intersect1d(self.terminals, order)
        firsts = order[: self._island[self._is_real].max() + 1]
        seeds = np.append(seeds, firsts[~np.isin(self._island[firsts], self._island[seeds])])
        seeds = self._spread(seeds[: self._wanted])
        if len(self.terminals):
            hint = self._starts.named(hint, np.append(seeds, order), rng)
            seeds = self._of_the_likeliest_names(hint, order)
            hint[self._is_real & ~np.isin(hint, hint[seeds])] = UNPLACED
        else:
            hint[seeds] = np.arange(len(seeds))
        centres = np.full(len(self.state.slots), NO_CENTRE)
        centres[hint[seeds]] = self._a_real_node(seeds)
        blank = self._blank(hint, centres)
        return self.regrown(blank, blank.used) if len(seeds) == self._wanted else None

    def _of_the_likeliest_names(self, hint: IntArray, order: IntArray) -> IntArray:
        """A node for each name that is to be used: those with fixed nodes, then the roomiest."""
        order = order[np.argsort(~self._is_tied[order], kind="stable")]
        order = order[hint[order] != UNPLACED]
        seeds = order[np.unique(hint[order], return_index=True)[1]]
        # A terminal weighs what its part's limit is less than the largest.
        burdens = totals(hint[self.terminals], self.network.node_sizes()[self.terminals], len(hint))
        burdens = burdens[hint[seeds]] * self._run.rng.random(len(seeds))
        return np.asarray(seeds[np.lexsort((burdens, ~self._is_tied[seeds]))[: self._wanted]])

    def _spread(self, seeds: IntArray) -> IntArray:
        """In each round, some parts get a further seed, which is likelier at a dear node."""
        rng, cost = self._run.rng, self.cost
        part, distances = self._nearest(seeds)
        while lacking := min(self._wanted, int(self._is_real.sum())) - len(seeds):
            costs, drawn = distances * cost.demand, np.flatnonzero(~np.isin(self._group, seeds))
            drawn = drawn[np.argsort(-costs[drawn] / rng.exponential(size=len(drawn)))]
            parts, firsts = np.unique(part[drawn], return_index=True)
            needs = totals(part, costs, len(seeds))[parts] * rng.uniform(0.5, 1, len(parts))
            order = np.lexsort((-needs, -self._pressure(part, len(seeds))[parts]))
            new = np.unique(self._group[drawn[firsts[order[: min(len(seeds) // 8 + 1, lacking)]]]])
            rival, closer = self._nearest(new)
            part = np.where(closer < distances, len(seeds) + rival, part)
            distances, seeds = np.minimum(closer, distances), np.append(seeds, new)
            self.work += 300 + cost.size / 2
        return seeds

    def _nearest(self, seeds: IntArray) -> tuple[IntArray, FloatArray]:
        found, distances = nearest(self.cost, self._a_real_node(seeds), np.arange(self.cost.size))
        return found[:, 0], distances[:, 0]

    def _pressure(self, part: IntArray, count: int) -> FloatArray:
        """Above 0 for a part that must be split, and below 0 for one that is too light for it."""
        net, of_nodes = self.network, part[self._a_real_node(np.flatnonzero(self._is_real))]
        fill, is_light = np.zeros(count), np.zeros(count, dtype=np.bool_)
        for row in np.flatnonzero(net.most > 0):
            loads = totals(of_nodes, net.linear[row, self._is_real], count)
            fill = np.maximum(fill, loads / net.most[row])
            is_light |= loads < _SPLITTABLE * net.least[row]
        return np.where(fill > _OVERFULL, fill, is_light * (fill - _OVERFULL))

    def of(self, assignment: IntArray) -> Plan | None:
        """From a partition of the problem's nodes, which need not be feasible."""
        hint = self.adopted(assignment)
        return self._placed(self._blank(hint, np.full(len(self.state.slots), NO_CENTRE)))

    def regrown(self, plan: Plan, parts: IntArray) -> Plan | None:
        """Each unplaced node goes to the nearest centre of these parts."""
        hint, own = plan.parts.copy(), self._group[plan.centres[plan.used]]
        if len(free := np.flatnonzero(hint == UNPLACED)):
            found = nearest(self.cost, plan.centres[parts], self._a_real_node(free))[0]
            hint[free] = parts[found[:, 0]]
        if self.state.connected:
            if len(np.unique(self._island[own])) < len(np.unique(self._island[self._group])):
                return None
            piece = components(len(hint), self._edges[uncut(self._edges, hint)])
            hint[~np.isin(piece, piece[own]) & ~self._is_tied] = UNPLACED
        return self._placed(plan._replace(parts=hint))

    def relocated(self, plan: Plan, part: int, site: int, region: IntArray) -> Plan | None:
        """The part gives up its nodes, and begins again at a real node of the region."""
        hint, centres = plan.parts.copy(), plan.centres.copy()
        centres[part] = site
        if len(np.unique(own := self._group[centres[region]])) < len(region):
            return None
        donor = np.flatnonzero((hint == hint[self._group[site]]) | (hint == part))
        hint[donor[~self._is_tied[donor]]], hint[own] = UNPLACED, region
        if self._is_tied[self._group[site]] and plan.parts[self._group[site]] != part:
            return None
        return self.regrown(plan._replace(parts=hint, centres=centres), region)

    def renamed(self, plan: Plan, part: int) -> Plan | None:
        """The part swaps its name with another, and each takes along the nodes fixed to it.

        The other is likely to be unused, or to surround those nodes.
        """
        rng, hint, names = self._run.rng, plan.parts.copy(), plan.parts[self.terminals]
        own, first = self.terminals[names == part], self._sites.first_near
        around = [hint[self._sites.near[first[each] : first[each + 1]]] for each in own]
        likely = np.setdiff1d(np.concatenate([np.setdiff1d(names, plan.used), *around]), part)
        other = rng.choice(likely if len(likely) and rng.random() < 0.5 else names)
        is_swapped = self._is_tied & np.isin(hint, [part, other])
        hint[is_swapped] = part + other - hint[is_swapped]
        return self._placed(plan._replace(parts=hint))

    def cooled(self, plan: Plan, parts: IntArray, heat: float, sweeps: int) -> Plan:
        """Anneal these parts from a heat near 1."""
        self.restore(plan.parts)
        self.state.bare[:] = self._starts.bare(plan.parts, len(plan.centres))
        centres = np.full_like(plan.centres, NO_CENTRE)
        centres[parts] = plan.centres[parts]
        nodes = np.flatnonzero((centres != NO_CENTRE)[plan.parts] & self._is_real)
        new = Plan(plan.parts.copy(), plan.centres.copy(), plan.costs.copy(), plan.prices.copy())
        scratch = np.zeros_like(new.prices), centres.copy(), new.costs
        region = Region(parts, nodes, centres, new.centres, new.prices, *scratch)
        memory = self._centring._replace(best=new.parts)
        task = self._net, self.state, self._links, memory, self._sites, region
        # About what a node pays for a step away from its centre.
        unit = new.costs[parts].sum() / len(nodes) / math.sqrt(len(nodes) / len(parts)) or 1.0
        excess = anneal(*task, Cooling(heat * unit, self._run.rng.uniform(*_COLD) * unit, sweeps))
        steps, memory.trail.counts[STEPS] = int(memory.trail.counts[STEPS]), 0
        self.work += 150 + len(plan.parts) / 20 + 0.13 * sweeps * len(nodes) + 0.06 * steps
        return new._replace(excess=excess)

    def mended(self, plan: Plan) -> Plan | None:
        """By the moves of the shared search, which know more ways to a rule, and no distance."""
        if not (self.place(plan.parts) and (self.descend(len(plan.parts)) or self.mend(5))):
            return None
        return self._placed(plan._replace(parts=self.best))

    def _placed(self, hint: Plan) -> Plan | None:
        """A part that has lost its centre gets its best."""
        if not self.place(hint.parts):
            return None
        parts, centres = self.state.part.copy(), np.full_like(hint.centres, NO_CENTRE)
        of_reals = parts[self._group]
        if len(used := np.flatnonzero(np.bincount(of_reals))) != self._wanted:
            return None
        centres[used] = hint.centres[used]
        if (centres[used] == NO_CENTRE).any() or (of_reals[centres[used]] != used).any():
            centres[used] = self.cost.centres(of_reals)
            self.work += 30 * len(used) + self.cost.size
        costs = totals(of_reals, paid(self.cost, centres[of_reals]), len(centres))
        self.work += 200 + self.cost.size / 20
        return Plan(parts, centres, costs, hint.prices, float(self.state.excess[0]))

    def _blank(self, hint: IntArray, centres: IntArray) -> Plan:
        prices = np.zeros((len(self.network.most), len(centres)))
        return Plan(hint, centres, np.zeros(len(centres)), prices)

    def _a_real_node(self, nodes: IntArray) -> IntArray:
        return self._sites.reals[self._sites.first_real[nodes]]
