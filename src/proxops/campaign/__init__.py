"""Monte Carlo campaigns: dispersions, executors, the result store and statistics."""
