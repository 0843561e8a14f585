"""Aborts on the ground: designing and judging them, and the failures that call for one."""
