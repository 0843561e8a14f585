"""Barycentric dynamical time, which stays within 2 ms of TT."""

from functools import lru_cache

import erfa

JD_OF_2000 = 2_451_544.5


def tdb_minus_tt(seconds: float) -> float:
    """In seconds at the Earth's centre, at `seconds` since 2000-01-01 in any time system."""
    # The series has 800 terms, and a line between whole hours is good to a tenth of a nanosecond.
    hour, share = divmod(seconds / 3600, 1)
    return (1 - share) * _on_the_hour(hour) + share * _on_the_hour(hour + 1)


@lru_cache(maxsize=256)
def _on_the_hour(hour: float) -> float:
    return float(erfa.dtdb(JD_OF_2000, hour / 24, 0.0, 0.0, 0.0, 0.0))
