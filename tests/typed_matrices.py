"""Seeded adjacency matrices, typed in the ways that people and spreadsheets type them."""

import random
from typing import NamedTuple

import numpy as np


class Typed(NamedTuple):
    content: str
    labels: list[str]
    edges: dict[frozenset[str], float]
    layout: tuple[str, ...]


def typed_matrix(seed):
    rng = random.Random(seed)
    size, density = rng.randint(3, 9), rng.choice([0.3, 0.6, 1])
    weights = rng.choice([[1], range(1, 10), range(1, 100), [0.5, 1.25, 2, 7.5]])
    upper = np.zeros((size, size))
    while not upper.any():
        cells = [rng.choice(weights) * (rng.random() < density) for _ in range(size * size)]
        upper = np.triu(np.reshape(cells, (size, size)), 1)
    sides = rng.choice(["both", "corner", "header", "rows", "none"])
    kind = "from 1" if sides == "none" else rng.choice(["words", "from 0", "from 1", "ids"])
    labels = {
        "words": rng.sample(["Ada", "Ben", "Cal", "Dee", "Eve", "Fay", "Gus", "Hal", "Ivy"], size),
        "from 0": range(size),
        "from 1": range(1, size + 1),
        "ids": sorted(rng.sample(range(1, rng.choice([20, 999])), size)),
    }[kind]
    labels = list(map(str, labels))
    mark = rng.choice(",;\t| ")
    half = rng.choice(["full", "upper", "lower"])
    zero, diagonal = ("0", "0") if mark == " " else rng.choice([("0", "0"), ("0", ""), ("", "")])
    other = rng.choice(["zeros" if zero else "blank", "blank", "cut"])
    other = "cut" if mark == " " and other == "blank" else other

    def cell(row, column):
        if (half == "upper" and column < row) or (half == "lower" and column > row):
            return "0" if other == "zeros" else ""
        value = upper[min(row, column), max(row, column)]
        return diagonal if row == column else f"{value:g}" if value else zero

    rows = [[cell(row, column) for column in range(size)] for row in range(size)]
    if other == "cut" and half == "lower":
        diagonal_cells = 1 if diagonal else rng.randint(0, 1)
        rows = [row[: at + diagonal_cells] for at, row in enumerate(rows)]
    if other == "cut" and half == "upper" and diagonal and rng.random() < 0.5:
        rows = [row[at:] for at, row in enumerate(rows)]
    if sides in ("both", "corner", "rows"):
        rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
    if sides in ("both", "corner", "header"):
        rows.insert(0, {"both": [""], "corner": ["id"], "header": []}[sides] + labels)
    edges = {frozenset((labels[u], labels[v])): upper[u, v] for u, v in np.argwhere(upper)}
    layout = sides, kind, half, other if half != "full" else "", f"{zero}/{diagonal}", mark
    return Typed("".join(mark.join(row) + "\n" for row in rows), labels, edges, layout)


def reads_as_typed(graph, typed):
    labels = list(map(str, graph.labels))
    ends = (frozenset((labels[u], labels[v])) for u, v in graph.edges.tolist())
    edges = dict(zip(ends, graph.edge_values().tolist(), strict=True))
    return labels == typed.labels and edges == typed.edges
