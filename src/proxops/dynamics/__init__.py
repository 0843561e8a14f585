"""Relative motion: transition matrices, Gramians, gravity and the RTN frame."""
