"""The mathematics of the game: terminal speed, weights, conjugate points and bounded plans."""
