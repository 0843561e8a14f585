"""Questions asked of a scenario: check, compare, gauntlet and the paper's experiments."""
