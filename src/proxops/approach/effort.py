"""How long a search may go on.

Work is counted from the size of each program solved, in about the seconds that it takes on one
core of a recent server. So the same scenario gets the same answer on a slow machine, only later.
"""

from collections.abc import Callable

Solving = Callable[[float], None]  # told the work of each program, once it is solved

MOST_WORK, WHOLE_SEARCH = 100, 80.0  # for all that `plan` does, and for finding a plan
# For each attempt. The first is short if others, with less margin, can follow it.
FIRST_SEARCH, SHORT_SEARCH, SECOND_SEARCH = 40.0, 10.0, 6.0
COMPACTING = 0.4  # of an attempt's work: what may go on shaping the burns of one route
# For what explains the result
EACH_REMEDY, ALL_COSTS, ALL_SENSORS, ALL_STARTS = 4.0, 15.0, 20.0, 30.0


class Spent(Exception):
    """The search has done as much work as it may."""


class Limited:
    """A `Solving` that raises `Spent` once the work passes the `most`."""

    def __init__(self, solving: Solving, most: float) -> None:
        self.most, self._solving, self._done = most, solving, 0.0

    def __call__(self, work: float) -> None:
        self.overtime(work)
        if self._done > self.most:
            raise Spent

    def overtime(self, work: float) -> None:
        """Count work that should not be cut short, such as finishing what has been found."""
        self._done += work
        self._solving(work)


def uncounted(work: float) -> None:
    pass
