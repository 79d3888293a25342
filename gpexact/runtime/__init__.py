"""What a solve needs from the process: a clock, memory, threads, and a way to be stopped."""
