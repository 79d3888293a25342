"""Lists the best partitions of a problem whose optimum is known. docs/ranking.md has the method."""
