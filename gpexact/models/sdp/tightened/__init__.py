"""The relaxation of a subproblem, with balances and clique inequalities. See docs/sdp.md."""
