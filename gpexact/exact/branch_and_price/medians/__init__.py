"""The policy of branch-and-price for a p-median. Its bounds come from `proof`, as all do."""
