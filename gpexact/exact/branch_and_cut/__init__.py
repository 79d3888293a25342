"""Branch and cut on edge variables, into which `odd-cycle` and `conflict-cycle` plug their rows."""
