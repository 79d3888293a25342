"""One cooling of a cut, from random to frozen."""

import math

import numpy as np

from gpexact.heuristics.maxcut.cuts import descend, random_sides
from gpexact.jit import RandomState, kernel, random_below, random_state
from gpexact.support.arrays import Adjacency, BoolArray, FloatArray

# In units of a typical node's field. Mean-field theory has a spin glass freeze at 0.5.
_HOT, _COLD = 0.5, 0.06
_SPARE_DRAWS = 8192


def cooled_cut(
    graph: Adjacency, sweeps: int, rng: np.random.Generator, stop: BoolArray
) -> FloatArray:
    """A locally optimal cut. If the run stops, the cooling ends there with a quench."""
    size = len(graph.indptr) - 1
    sides = random_sides(rng, size)
    if graph.weights.any():
        draws = rng.standard_exponential(size + _SPARE_DRAWS)
        _sweep(graph, sides, _schedule(graph, sweeps), draws, random_state(rng), stop)
        descend(graph, sides)
    return sides


def _schedule(graph: Adjacency, sweeps: int) -> FloatArray:
    """Linear through the range where most nodes freeze; geometric on either side for the rest."""
    starts = graph.indptr[:-1][np.diff(graph.indptr) > 0]
    fields = np.hypot.reduceat(np.abs(graph.weights), starts)
    weak, typical, strong = np.quantile(fields[fields > 0], [0.02, 0.5, 0.98])
    margin = math.ceil(sweeps / 20)
    return np.concatenate(
        [
            _HOT * np.geomspace(strong, typical, margin),
            typical * np.linspace(_HOT, _COLD, max(sweeps - 2 * margin, 0)),
            _COLD * np.geomspace(typical, weak, margin),
        ]
    )


@kernel
def _sweep(
    graph: Adjacency,
    sides: FloatArray,
    temperatures: FloatArray,
    draws: FloatArray,
    state: RandomState,
    stop: BoolArray,
) -> None:
    """Metropolis sweeps. Each reads a random window of `draws`, which saves a logarithm a step."""
    indptr, indices, weights = graph
    size = len(sides)
    pull = np.empty(size)
    for node in range(size):
        pull[node] = 0.0
        for arc in range(indptr[node], indptr[node + 1]):
            pull[node] += weights[arc] * sides[indices[arc]]
    for temperature in temperatures:
        if stop[0]:
            return
        window = draws[random_below(state, len(draws) - size) :]
        for node in range(size):
            if sides[node] * pull[node] > -temperature * window[node]:
                sides[node] = -sides[node]
                change = 2 * sides[node]
                # Unsigned indices spare the test for a negative one, a third of this loop.
                for position in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
                    pull[np.uint64(indices[position])] += change * weights[position]
