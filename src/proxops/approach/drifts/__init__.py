"""Passive safety in a plan: the convex form of a drift rule, and the ways to keep one."""
