"""What the greedy, tabu and multilevel heuristics share: limits, bisection and balancing."""
