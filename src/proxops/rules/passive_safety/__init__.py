"""A zone's least margin over every free drift that a loss of thrust could begin."""
