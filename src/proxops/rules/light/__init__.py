"""Rules on where the Sun is, which both limit the Sun-evader-pursuer angle: the phase angle."""
