"""The closed loop and its result."""
