"""A plan's burns: how they are listed, and made few, short and large enough."""
