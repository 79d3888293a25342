"""Searches for one good set of nodes, as pricing and the rounding of an SDP need."""
