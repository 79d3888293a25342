"""Names for a model's variables and rows, shared by every way of handing it to other software."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpexact.models.solvers.linear import LinearModel, RowBlock, VariableBlock

Labels = Sequence[Hashable] | None


class Row(NamedTuple):
    """lower <= coefficients @ x[columns] <= upper, with None for a side that is open."""

    lower: float | None
    columns: list[int]
    coefficients: list[float]
    upper: float | None


def named_blocks(model: LinearModel) -> tuple[dict[str, VariableBlock], dict[str, RowBlock]]:
    """The blocks of variables and of rows, under identifiers that all differ."""
    names = _identifiers([each.name for each in model.variables] + [row.name for row in model.rows])
    count = len(model.variables)
    return (
        dict(zip(names[:count], model.variables, strict=True)),
        dict(zip(names[count:], model.rows, strict=True)),
    )


def _identifiers(names: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for name in names:
        candidate = stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:40]
        repeat = 1
        while candidate in taken:
            repeat += 1
            candidate = f"{stem}{repeat}"
        taken[candidate] = None
    return list(taken)


def variable_keys(block: VariableBlock, labels: Labels) -> list[Any]:
    """Each variable's index, with nodes by label: a tuple, or one bare value."""
    indices = _indices(block, labels)
    return indices[0] if len(indices) == 1 else list(zip(*indices, strict=True))


def _indices(block: VariableBlock, labels: Labels) -> list[list[Any]]:
    tables = {name: block.part_names if name.endswith("part") else labels for name in block.keys}
    tables["number"] = None
    return [
        values.tolist() if (table := tables[name]) is None else [table[each] for each in values]
        for name, values in block.keys.items()
    ]


def column_names(model: LinearModel, labels: Labels = None) -> list[str]:
    """Names such as x_a_b that every file format takes.

    If any label would not be safe in one, all nodes go by position instead: n0, n1, ...
    Named parts likewise go by p0, p1, ...
    """
    words = None if labels is None else _safe_words(labels, "n")
    return [
        "_".join([name, *map(str, index)])
        for name, block in named_blocks(model)[0].items()
        for index in zip(*_indices(_with_safe_parts(block), words), strict=True)
    ]


def _safe_words(labels: Iterable[Hashable], prefix: str) -> list[str]:
    words = [str(label) for label in labels]
    if len(set(words)) == len(words) and all(re.fullmatch("[A-Za-z0-9]{1,20}", w) for w in words):
        return words
    return [f"{prefix}{position}" for position in range(len(words))]


def _with_safe_parts(block: VariableBlock) -> VariableBlock:
    return replace(block, part_names=block.part_names and _safe_words(block.part_names, "p"))


def row_names(model: LinearModel) -> list[str]:
    blocks = named_blocks(model)[1].items()
    return [f"{name}_{row}" for name, block in blocks for row in range(len(block.lower))]


def rows_of(block: RowBlock) -> Iterator[Row]:
    """The rows in plain Python numbers, for libraries that take one row at a time."""
    starts, columns, values = block.matrix.indptr.tolist(), block.matrix.indices, block.matrix.data
    for row in np.flatnonzero(np.isfinite(block.lower) | np.isfinite(block.upper)).tolist():
        lower, upper = float(block.lower[row]), float(block.upper[row])
        entries = slice(starts[row], starts[row + 1])
        yield Row(
            None if lower == -np.inf else lower,
            # A row needs a variable to be a constraint at all.
            columns[entries].tolist() or [0],
            values[entries].tolist() or [0.0],
            None if upper == np.inf else upper,
        )
