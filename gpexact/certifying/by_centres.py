"""Branch-and-price on a p-median, with its duals as steps of prices. It lists no pools."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from gpexact.certifying.by_prices import VALUE_BITS, ByPrices
from gpexact.certifying.recording import Step, exponent_for
from gpexact.checker.branch import Branch
from gpexact.exact.branch_and_price.medians.bounder import MediansBounder
from gpexact.exact.branch_and_price.proof.bound import Priced
from gpexact.exact.branch_and_price.proof.restrictions import Restrictions
from gpexact.kernels.centre_network import CentreNetwork
from gpexact.search import Child


class ByCentres(MediansBounder, ByPrices):
    without = frozenset({"pools"})

    def split(self, decisions: Restrictions, children: Sequence[Child]) -> tuple[Step, bool]:
        first = children[0].decisions
        if len(first.quotas) == len(decisions.quotas):
            return super().split(decisions, children)
        centres = np.flatnonzero(first.regions[-1]).tolist()
        return {"step": "split", "parts": int(first.quotas[-1]), "centres": centres}, False

    def step(self, reason: Priced, branch: Branch, unit: Fraction, closes: bool) -> Step:
        network, (duals, rows) = reason.scale.network, reason.duals
        assert isinstance(network, CentreNetwork)
        prices, fees = duals[: network.size], -duals[network.size + rows.cut_count : -1]
        # A node that costs more than this is in no part near the floor.
        gains = np.maximum(prices - network.serving, 0).sum(axis=1).max()
        cap = 1 + 1.01 * (gains + max(duals[-1], 0) + prices.max(initial=0))
        factor = Fraction(reason.scale.unit) * unit
        magnitude = len(network.home) * cap + np.abs(duals).sum()
        scale = exponent_for(Fraction(magnitude) * factor, VALUE_BITS)
        times = float(factor * Fraction(2) ** scale)
        of_nodes = np.zeros(branch.form.size, dtype=np.int64)
        of_nodes[self._members] = np.floor(prices * times)
        step = {"step": "prices", "scale": scale, "cap": math.ceil(cap * times)}
        step |= {"prices": of_nodes.tolist(), "fees": np.ceil(fees * times).astype(int).tolist()}
        for cuts, own_duals in rows.of_cuts(duals):
            step |= cuts.explained(np.ceil(-own_duals * times).astype(np.int64), self._members)
        return step
