"""Rules, or path constraints, one to a file, and the judge that measures their margins."""
