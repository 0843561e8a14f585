"""The `reserve` law, and its minimum-energy plans within a bound on thrust."""
