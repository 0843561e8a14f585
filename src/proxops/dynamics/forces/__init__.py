"""Perturbing forces, one to a file."""
