"""Flight code: the C in `c/`, the tables and vectors that are generated for it, and flying it."""
