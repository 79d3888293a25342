"""Heuristics for MAXCUT. Inside this package a cut is an array of sides, +1.0 or -1.0 a node."""
