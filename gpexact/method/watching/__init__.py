"""What stands beside a run: it watches the clock and Ctrl-C, and tells the user how things go."""
