"""The safety filter in a scenario: what it is told, what it can assure, and its public class."""
