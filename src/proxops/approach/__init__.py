"""Whole approaches: the least fuel or energy that keeps every rule, by convex programming."""
