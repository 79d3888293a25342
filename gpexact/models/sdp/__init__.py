"""Semidefinite relaxations. Their solvers only propose multipliers; `certificate` proves a bound.

`plain` is MAXCUT's relaxation on a sparse graph of any size. `tightened` adds balances and clique
inequalities on dense matrices, for the nodes of the `sdp` method.
"""
