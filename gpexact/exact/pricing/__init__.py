"""The pricing problem of branch-and-price: the feasible part C with least cut(C)/2 - duals(C)."""
