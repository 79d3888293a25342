"""Compact formulations: a problem as a `LinearModel`, and partitions to and from its variables."""
