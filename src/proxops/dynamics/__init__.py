"""Relative motion: transition matrices, Gramians, gravity, forces and the propagator."""
