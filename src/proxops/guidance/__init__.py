"""The flight software: the on-board step, the laws and the modulator. It never sees the truth."""
