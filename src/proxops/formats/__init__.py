"""CCSDS and TLE reading and writing, time scales and Earth frames."""
