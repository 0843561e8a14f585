"""Sensors, one to a file. Each simulates itself, and gives the filter its measurement model."""
