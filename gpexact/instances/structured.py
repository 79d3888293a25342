"""Families of fixed structure. Each takes the random stream only to match the others."""

import numpy as np
from numpy.random import RandomState

from gpexact.instances.shapes import Shape, require_whole


def grid(random: RandomState, *, rows: int, columns: int) -> Shape:
    """A planar grid, numbered row by row."""
    return _lattice(rows, columns, wrapped=False)


def torus(random: RandomState, *, rows: int, columns: int) -> Shape:
    """A toroidal, or wrapped, grid: each row and each column is a cycle."""
    return _lattice(rows, columns, wrapped=True)


def _lattice(rows: int, columns: int, *, wrapped: bool) -> Shape:
    require_whole("rows", rows, 1)
    require_whole("columns", columns, 1)
    node = np.arange(rows * columns).reshape(rows, columns)
    links = [(node[:, :-1], node[:, 1:]), (node[:-1], node[1:])]
    if wrapped:
        links += [(node[:, 0], node[:, -1]), (node[0], node[-1])]
    pairs = np.concatenate([np.column_stack([u.ravel(), v.ravel()]) for u, v in links])
    row, column = np.divmod(node.ravel(), columns)
    return Shape(node.size, pairs, np.column_stack([column, rows - 1 - row]).astype(np.float64))


def caterpillar(random: RandomState, *, spine: int, legs: int = 6) -> Shape:
    """A path whose `spine` inner nodes have `legs` leaves each. An even spine bisects at 1."""
    require_whole("spine", spine, 1)
    require_whole("legs", legs, 0)
    path = np.arange(spine + 2)
    hips = np.repeat(path[1:-1], legs)
    feet = len(path) + np.arange(len(hips))
    pairs = np.column_stack([np.append(path[:-1], hips), np.append(path[1:], feet)])
    leg = np.tile(np.arange(legs), spine)
    x = np.append(path, hips + 0.8 * ((leg + 0.5) / max(legs, 1) - 0.5))
    y = np.append(np.zeros(len(path)), 1 - 2 * (leg % 2))
    return Shape(len(x), pairs, np.column_stack([x, y]))


def de_bruijn(random: RandomState, *, dimension: int) -> Shape:
    """The words of `dimension` bits, each joined to the words that a shift makes of it."""
    require_whole("dimension", dimension, 1, 30)
    size = 2**dimension
    longer_words = np.arange(2 * size)
    return Shape(size, np.column_stack([longer_words // 2, longer_words % size]))
