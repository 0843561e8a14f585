"""Plans within a bound on thrust."""
