"""Columns and cuts that outlive a solve, for the next solve of a related problem to start from.

They are kept by the nodes' labels. They only suggest: no bound rests on a column, and a cut holds
for every partition of any graph.
"""

import threading
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpexact.exact.branch_and_price.master import Columns
from gpexact.exact.branch_and_price.proof.rows import CUT_KINDS, Cuts
from gpexact.support.arrays import BoolArray, IntArray

Labels = tuple[Hashable, ...]
_PARTS = "parts"
_LOCK = threading.Lock()


class Recalled(NamedTuple):
    """In the groups of one piece. The parts have yet to be checked against its rules."""

    parts: BoolArray
    cuts: list[Cuts]


class ColumnStore:
    """Runs get it as `facilities.columns`. Each piece's root reads it, and then renews it."""

    def __init__(self) -> None:
        self._kept: dict[str, list[Labels]] = {}

    def keep(self, labels: Sequence[Hashable], group: IntArray, columns: Columns) -> None:
        """These take the place of all that was kept about the piece's nodes."""
        a_member = np.unique(group, return_index=True)[1]
        parts = columns.parts(len(a_member))[:, group]
        found = {_PARTS: [np.flatnonzero(part) for part in parts]}
        found |= {cuts.name: list(a_member[cuts.nodes]) for cuts in columns.cuts}
        own = set(labels)
        with _LOCK:
            for name, lines in found.items():
                others = [each for each in self._kept.get(name, ()) if own.isdisjoint(each)]
                self._kept[name] = others + [
                    tuple(labels[a] for a in line.tolist()) for line in lines
                ]

    def recall(self, labels: Sequence[Hashable], group: IntArray) -> Recalled:
        """A part loses the nodes that are gone, and takes in the groups of the others.

        A cut needs all its nodes, each in a group of its own. Both come sorted, since the order in
        which pieces end depends on the threads.
        """
        group_of = dict(zip(labels, group.tolist(), strict=True))

        def in_groups(name: str) -> Iterable[tuple[list[int], int]]:
            for line in self._kept.get(name, ()):
                if groups := [group_of[label] for label in line if label in group_of]:
                    yield groups, len(line)

        members = sorted({tuple(sorted(set(groups))) for groups, _ in in_groups(_PARTS)})
        parts = np.zeros((len(members), int(group.max()) + 1), dtype=np.bool_)
        for part, groups in zip(parts, members, strict=True):
            part[list(groups)] = True
        cuts = [
            kind(np.array(sorted(a for a, size in in_groups(kind.name) if len(set(a)) == size)))
            for kind in CUT_KINDS
        ]
        return Recalled(parts, cuts)
