"""Turns any hint into the beginnings of a partition, from which regions can grow.

Every terminal then has a part of its own and a node to grow from. Where parts must be connected,
each is, and holds all of a Together group or none of it.
"""

from functools import cached_property

import numpy as np

from gpexact.heuristics.local_search.links import UNPLACED
from gpexact.kernels.network import Network
from gpexact.problems import Problem
from gpexact.rules import uncut
from gpexact.support.arrays import BoolArray, IntArray, components


def contractible(problem: Problem, network: Network, team: IntArray) -> IntArray:
    """The groups that connected parts allow: each piece of a team that is connected in itself.

    A terminal needs no edge, and joins the first piece of its team.
    """
    edges, terminals = (
        network.pairs[network.is_edge],
        np.arange(len(team))[len(team) - problem.terminals :],
    )
    firsts = np.unique(team, return_index=True)[1]
    ties = np.column_stack([firsts[team[terminals]], terminals])
    return components(len(team), np.concatenate([edges[uncut(edges, team)], ties]))


class Starts:
    """`group` maps the problem's nodes to the network's, and `team` to their Together groups."""

    def __init__(
        self, problem: Problem, network: Network, group: IntArray, team: IntArray, connected: bool
    ) -> None:
        size, rules = problem.graph.n - problem.terminals, problem.rules
        self._network, self._is_connected = network, connected
        self._edges = network.pairs[network.is_edge]
        self._terminals = group[size:]
        is_drawn = (problem.graph.edges[:, 1] >= size) & (problem.weights > 0)
        self._drawn = group[problem.graph.edges[is_drawn]]
        forbidden = group[rules.apart[rules.apart[:, 1] >= size]]
        self._forbidden = set(map(tuple, forbidden.tolist()))
        self._is_choosy = np.bincount(forbidden[:, 0], minlength=network.size) > 0
        self._is_real = np.bincount(group[:size], minlength=network.size) > 0
        self._is_terminal = np.bincount(self._terminals, minlength=network.size) > 0
        self._team = np.empty(network.size, dtype=np.int64)
        self._team[group] = team
        is_shared = np.bincount(self._team)[self._team] > 1
        self.is_pinned: BoolArray = is_shared | (self._is_terminal & connected)
        self._has_teams = bool(is_shared.any())
        if self._has_teams:
            from gpexact.heuristics.local_search.routing import Router

            self._router = Router(network, self.is_pinned & self._is_real, self.is_pinned)

    def order(self, rng: np.random.Generator) -> IntArray:
        """In which nodes found new parts."""
        order = rng.permutation(self._network.size)
        if not self._is_connected:
            return order
        # Every component needs a part of its own.
        firsts = np.unique(self._component[order], return_index=True)[1]
        return np.concatenate([order[firsts], order])

    @cached_property
    def _component(self) -> IntArray:
        return components(self._network.size, self._edges)

    def named(self, start: IntArray, order: IntArray, rng: np.random.Generator) -> IntArray:
        """Place the terminals and what they draw. Empty parts get the first free nodes in order."""
        parts, terminals = start.copy(), self._terminals
        _, firsts = np.unique(parts[terminals], return_index=True)
        parts[np.setdiff1d(terminals, terminals[firsts])] = UNPLACED
        homeless = rng.permutation(np.unique(terminals[parts[terminals] == UNPLACED]))
        parts[homeless] = np.setdiff1d(np.arange(len(terminals)), parts[terminals])[: len(homeless)]
        parts = self._with_teams(parts, rng)
        pairs = rng.permutation(self._drawn[parts[self._drawn[:, 0]] == UNPLACED])
        parts[pairs[:, 0]] = parts[pairs[:, 1]]
        free = order[((parts == UNPLACED) & self._is_real & ~self.is_pinned)[order]]
        # A node that few parts may hold shows best where they belong.
        waiting = dict.fromkeys(free[np.argsort(~self._is_choosy[free], kind="stable")].tolist())
        for terminal in rng.permutation(
            terminals[~np.isin(parts[terminals], parts[self._is_real])]
        ):
            fitting = (a for a in waiting if (a, terminal) not in self._forbidden)
            if (node := next(fitting, None)) is not None:
                parts[node] = parts[terminal]
                del waiting[node]
        return parts

    def shares_names(self, parts: IntArray) -> bool:
        return len(np.unique(parts[self._terminals])) < len(self._terminals)

    def bare(self, parts: IntArray, count: int) -> IntArray:
        return np.bincount(parts[~self._is_real], minlength=count)

    def _with_teams(self, parts: IntArray, rng: np.random.Generator) -> IntArray:
        """Each team in the part of its terminal, or of a member under Allowed, or of any."""
        members = rng.permutation(np.flatnonzero(self.is_pinned))
        members = np.concatenate([members, members[self._is_choosy[members]], self._terminals])
        of_team = np.empty(self._team.max() + 1, dtype=np.int64)
        of_team[self._team[members]] = parts[members]
        return np.where(self.is_pinned, of_team[self._team], parts)

    def keeps_teams(self, parts: IntArray) -> bool:
        if not self._has_teams:
            return True
        teams, own = self._team[self.is_pinned], parts[self.is_pinned]
        of_team = np.empty(self._team.max() + 1, dtype=np.int64)
        of_team[teams] = own
        return bool((own != UNPLACED).all() and (of_team[teams] == own).all())

    def joined(self, parts: IntArray, rng: np.random.Generator) -> tuple[IntArray, float]:
        """With a tree through the pinned nodes of each part, and the work."""
        parts = self._with_teams(parts, rng)
        owner, work = self._router.routed(parts, rng)
        joined = np.where(owner == UNPLACED, parts, owner)
        # A part that the trees have overrun begins again beside them.
        lost = np.setdiff1d(parts[self._is_real], joined[self._is_real])
        spare = rng.permutation(np.flatnonzero((owner == UNPLACED) & self._is_real))[: len(lost)]
        joined[spare] = lost[: len(spare)]
        return joined, work

    def main_pieces(self, parts: IntArray) -> IntArray:
        """Of each part, only the piece with its pinned nodes, or else the largest."""
        piece = components(len(parts), self._edges[uncut(self._edges, parts)])
        worth = (
            1.0 + len(parts) * (self.is_pinned + len(parts) * self._is_terminal)
        ) * self._is_real
        order = np.argsort(-np.bincount(piece, worth)[piece], kind="stable")
        firsts = order[np.unique(parts[order], return_index=True)[1]]
        return np.where(np.isin(piece, piece[firsts]) | self._is_terminal, parts, UNPLACED)
