"""A network as kernels receive it. Any change here compiles all of them again."""

from typing import NamedTuple

import numpy as np

from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray


class CompiledModel(NamedTuple):
    """A `PartModel`, with a row for each sum and the addresses of its functions, or 0."""

    terms: FloatMatrix
    """Those of the nodes; then for each arc its term if it leaves a part, and its half if it lies
    inside. Every further array here would slow the compiling of every kernel."""
    constants: FloatArray
    factor: float
    formula: int
    floor: int
    ratio_power: int


NO_MODEL = CompiledModel(np.empty((0, 0)), np.empty(0), 1.0, 0, 0, 0)


class Arcs(NamedTuple):
    """A network in CSR form.

    A node that joins a part adds to each of the part's sums its `linear` term, and the `quadratic`
    terms of its arcs into the part. The first rows of those two are the loads, which have limits.
    The others are the sums of the model.
    """

    indptr: IntArray
    indices: IntArray
    weights: FloatArray
    is_edge: BoolArray
    quadratic: FloatMatrix
    linear: FloatMatrix
    least: FloatArray
    most: FloatArray
    per_node: FloatArray
    """For each load, 1 over a typical node's share: it makes excesses comparable."""
    volumes: FloatArray
    has_volumes: bool
    """Whether there are volumes: a part then also costs the square of its own."""
    has_inner_costs: bool
    """Whether a part pays for what lies inside it: negative weights, volumes or a formula."""
    model: CompiledModel = NO_MODEL
    has_formula: bool = False
    first_quadratic: int = 0
    """The rows before this one have no quadratic term."""
