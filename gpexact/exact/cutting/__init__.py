"""Cutting planes on the LP of a compact model: built-in families, and those of one's own."""
