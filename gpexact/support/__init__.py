"""Small helpers that know nothing of graphs or problems: arrays, rounding, files and text."""
