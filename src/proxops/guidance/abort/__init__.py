"""Aborts on board: the burn, and the monitor that may command it."""
