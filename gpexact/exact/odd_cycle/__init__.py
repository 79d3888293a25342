"""Exact MAXCUT by reductions, odd-cycle cutting planes and branching."""

from gpexact.exact.odd_cycle.method import OddCycle

__all__ = ["OddCycle"]
