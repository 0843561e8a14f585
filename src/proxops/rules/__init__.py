"""Path constraints on the way to the goal, one to a file, and the judge that measures their margins."""
