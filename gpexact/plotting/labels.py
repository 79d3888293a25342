"""Where labels go, so that none covers another."""

from collections.abc import Iterator

import numpy as np

from gpexact.support.arrays import FloatArray

# In order of preference, which begins above the node.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_DISTANCES = 0.0, 7.0, 15.0, 25.0


def label_offsets(
    points: FloatArray, sizes: FloatArray, radii: FloatArray, frame: FloatArray
) -> Iterator[tuple[int, FloatArray, bool]]:
    """A node, the way to its label's middle, and whether that is far. Crowded nodes go first.

    Lengths are in typographic points. A label stays within the two corners of the `frame` and off
    all nodes and labels; one for which there is no such place is left out.
    """
    from scipy.spatial import KDTree

    count = len(points)
    middles, halves = np.tile(points, (2, 1)), np.tile(radii[:, None], (2, 2))
    crowds = KDTree(points).query_ball_point(points, 2 * _DISTANCES[-1], return_length=True)
    order = np.lexsort((-crowds, radii == 0))
    for node in order[sizes[order, 0] > 0].tolist():
        half = sizes[node] / 2
        offsets = np.concatenate([_SIDES * (half + radii[node] + 0.5 + a) for a in _DISTANCES])
        if not radii[node]:  # What has no extent is labelled on the spot.
            offsets[0], halves[[node, count + node]] = 0, -np.inf
        spots = points[node] + offsets
        is_near = (np.abs(middles - points[node]) < np.abs(offsets).max(0) + half + halves).all(1)
        covers = (np.abs(spots[:, None] - middles[is_near]) < half + halves[is_near]).all(axis=2)
        is_inside = ((frame[0] <= spots - half) & (spots + half <= frame[1])).all(axis=1)
        for spot in np.flatnonzero(is_inside & ~covers.any(axis=1))[:1]:
            middles[count + node], halves[count + node] = spots[spot], half
            yield node, offsets[spot], bool(spot >= len(_SIDES))
