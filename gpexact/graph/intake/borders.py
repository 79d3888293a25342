"""Which polygons share a border, and how long it is.

In a clean map each inner segment occurs twice, once in each direction, and sorting finds those
twins. Only the segments that are left need geometry: the outer border, the two sides of a
T-junction, and what rounding has moved apart.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, triu

from gpexact.graph.intake.geography import Projection
from gpexact.support.arrays import BoolArray, FloatArray, IntArray, totals

TOLERANCE = 1e-3
"""Borders coincide within this share of the smaller polygon's width, the root of its area."""
_GRID = 2**31 - 1


class Contacts(NamedTuple):
    """Pairs of polygons, in any order and with repeats, and a length for each."""

    pairs: IntArray
    lengths: FloatArray


def rings_of(polygons: Any) -> tuple[FloatArray, BoolArray, IntArray]:
    """All vertices, whether each closes its ring, and its polygon, which lies to the left."""
    parts, polygon = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return points, np.diff(ring, append=-1) != 0, polygon[part][ring]


class Borders:
    """The segments of valid polygons. Segment s leads from the vertex s to the vertex s + 1."""

    def __init__(self, polygons: Any) -> None:
        self.polygons, self._reach = polygons, TOLERANCE * np.sqrt(shapely.area(polygons))
        self._points, closes, self._owner = rings_of(polygons)
        cells = (self._points - self._points.min(axis=0)) * (_GRID / np.ptp(self._points, 0).max())
        keys = np.rint(cells).astype(np.int64) @ [_GRID + 1, 1]
        self._spot = np.unique(keys, return_inverse=True)[1]
        segments = np.flatnonzero(~closes[:-1] & (np.diff(self._spot) != 0))
        self._twins = self._twins_among(segments)
        self._single = np.setdiff1d(segments, self._twins.ravel(), assume_unique=True)

    def _twins_among(self, segments: IntArray) -> IntArray:
        tails, heads = self._spot[segments], self._spot[segments + 1]
        keys = np.minimum(tails, heads) * len(self._spot) + np.maximum(tails, heads)
        order = np.argsort(keys)
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        firsts = firsts[np.diff(firsts, append=len(keys)) == 2]
        pairs = np.column_stack([order[firsts], order[firsts + 1]])
        return np.asarray(segments[pairs[tails[pairs[:, 0]] != tails[pairs[:, 1]]]])

    def overlaps(self) -> IntArray:
        """Pairs that overlap by more than a sliver. Any overlap leaves a segment without a twin."""
        polygons, suspects = self.polygons, np.unique(self._owner[self._single])
        near, others = shapely.STRtree(polygons).query(polygons[suspects])
        pairs = np.unique(np.sort(np.column_stack([suspects[near], others]), axis=1), axis=0)
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        pairs = pairs[shapely.relate_pattern(*polygons[pairs.T], "T********")]
        common = shapely.intersection(*polygons[pairs.T])
        pieces, pair = shapely.get_parts(common, return_index=True)
        reach = self._reach[pairs[pair]].min(axis=1)
        is_thick = 4 * shapely.area(pieces) > reach * shapely.length(pieces)
        return np.asarray(pairs[np.unique(pair[is_thick])])

    def measured(self, projection: Projection, queen: bool) -> tuple[Contacts, FloatArray]:
        """The shared borders, with corners of length 0 for `queen`; and each outer border."""
        owner, single = self._owner, self._single
        lengths = np.hypot(*np.diff(projection(self._points), axis=0).T)
        near = self._near_pairs()
        shares = self._shares(near)
        along = shares[:, 0] * lengths[near[:, 0]]
        pairs = [owner[self._twins], owner[near[along > 0]]]
        shared = np.concatenate([lengths[self._twins[:, 0]], along[along > 0]])
        if queen:
            touching = coo_array((np.ones(len(owner)), (owner, self._spot))).tocsr()
            pairs += [np.column_stack(triu(touching @ touching.T, 1).coords), owner[near]]
        bare = 1 - totals(near.ravel(), shares.ravel(), len(lengths))[single]
        outer = totals(owner[single], lengths[single] * bare * (bare > TOLERANCE), len(self._reach))
        ends = np.concatenate(pairs)
        return Contacts(ends, np.pad(shared, (0, len(ends) - len(shared)))), outer

    def _near_pairs(self) -> IntArray:
        """Segments without a twin, of two polygons, that come within reach. The longer is first."""
        single, reach = self._single, self._reach[self._owner[self._single]]
        ends = np.stack([self._points[single], self._points[single + 1]], axis=1)
        lines = shapely.linestrings(ends)
        low, high = ends.min(axis=1) - reach[:, None], ends.max(axis=1) + reach[:, None]
        pairs = shapely.STRtree(lines).query(shapely.box(*low.T, *high.T)).T
        pairs = pairs[np.less(*self._owner[single[pairs.T]])]
        pairs = pairs[shapely.distance(*lines[pairs.T]) <= reach[pairs].min(axis=1)]
        is_turned = np.less(*shapely.length(lines)[pairs.T])
        return np.asarray(single[np.where(is_turned[:, None], pairs[:, ::-1], pairs)])

    def _shares(self, near: IntArray) -> FloatArray:
        """How much of each of two segments runs against the other, within reach all the way."""
        points, owners = self._points @ [1, 1j], self._owner[near]
        reach, (first, second) = self._reach[owners].min(axis=1), near.T
        direction = points[first + 1] - points[first]
        # In these coordinates the first leads from 0 to 1, and the second from `start` to `end`.
        start, end = ((points[at] - points[first]) / direction for at in (second, second + 1))
        stretch = np.clip([end.real, start.real], 0, 1)
        is_opposed = (start - end).real > np.abs((start - end).imag)
        span = np.where(is_opposed, (start - end).real, 1.0)
        offsets = end.imag + (stretch - end.real) * (start - end).imag / span
        gaps = np.abs(offsets).max(axis=0) * np.abs(direction)
        share = (stretch[1] - stretch[0]) * (is_opposed & (gaps <= reach))
        # Two corners that rounding has pushed past each other are no border.
        pair = np.unique(np.sort(owners) @ [len(self._reach), 1], return_inverse=True)[1]
        share *= np.bincount(pair, share * np.abs(direction))[pair] > 2 * reach
        return np.column_stack([share, share / span])
