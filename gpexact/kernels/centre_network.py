"""The network of a p-median. Its *columns* are parts, each followed by the bits of its centre."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from gpexact.kernels.network import Network
from gpexact.problems.centre_cost import CentreCost
from gpexact.support.arrays import BoolArray, FloatArray, FloatMatrix, IntArray

CENTRE_BITS = 24
_POWERS = 1 << np.arange(CENTRE_BITS)


def centres_of(columns: BoolArray) -> IntArray:
    return np.asarray(columns[:, -CENTRE_BITS:] @ _POWERS)


def with_centres(parts: BoolArray, centres: IntArray) -> BoolArray:
    return np.concatenate([parts, centres[:, None] & _POWERS > 0], axis=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class CentreNetwork(Network):
    """A centre is always a real node of the problem, however the network is contracted.

    Attributes
    ----------
    serving
        For each centre, what each of the network's nodes costs there.
    home
        The network's node that holds each centre.
    """

    serving: FloatMatrix = field(repr=False)
    home: IntArray

    @classmethod
    def around(cls, network: Network, cost: CentreCost) -> Self:
        serving = np.pad(cost.table, ((0, 0), (0, network.size - cost.size)))
        shared = {each.name: getattr(network, each.name) for each in fields(network)}
        return cls(**shared, serving=serving, home=np.arange(cost.size))

    @property
    def has_opaque_cost(self) -> bool:
        return True

    def capped(self, cap: float) -> Self:
        """A cap of 0 says that no partition is known."""
        return replace(self, serving=np.minimum(self.serving, cap)) if cap else self

    def contracted(self, group: IntArray) -> Self:
        order = np.argsort(group, kind="stable")
        firsts = np.unique(group[order], return_index=True)[1]
        serving = np.ascontiguousarray(np.add.reduceat(self.serving[:, order], firsts, axis=1))
        return replace(super().contracted(group), serving=serving, home=group[self.home])

    def reweighted(self, weights: FloatArray, volumes: FloatArray, scale: float = 1.0) -> Self:
        return replace(super().reweighted(weights, volumes, scale), serving=self.serving * scale)

    def costs(self, columns: BoolArray) -> FloatArray:
        column, node = np.nonzero(columns[:, : self.size])
        terms = self.serving[centres_of(columns)[column], node]
        return np.bincount(column, terms, len(columns)).astype(np.float64)

    def columns(self, parts: BoolArray) -> BoolArray:
        """Each part with its best centre."""
        costs = np.where(parts[:, self.home], parts @ self.serving.T, np.inf)
        return with_centres(parts, costs.argmin(axis=1))
