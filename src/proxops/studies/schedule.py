"""Choosing the times of the waypoints and of arrival, for the least Δv.

Legs that end in set states cost nearly the same whenever they are flown. So each leg's cost is
tabulated against its length, dynamic programming shares out each total among the legs, and a
pattern search refines the best. The light does depend on when, so its rules are left out of that
table. Every figure that is reported comes from a whole plan, with every rule.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from proxops import arguments
from proxops.approach.effort import uncounted
from proxops.approach.search import with_full_margins
from proxops.compiled import Array
from proxops.errors import InputError
from proxops.notation import seconds
from proxops.rules.waypoint import Waypoint
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import MOST_ORBITS, task_of
from proxops.studies.plan import plan as studied_plan
from proxops.studies.starts import without_light
from proxops.words import schedule as words

FORMAT = 1
_PER_ORBIT, _FEWEST, _MOST = 8, 24, 64  # lengths that are tried for each leg
_REFINING = 14  # plans for each leg, in the pattern search
_PATIENCE = 0.1  # of the work that `plan` allows. A timing that needs more is passed over

Timing = tuple[float, ...]  # how long each leg takes


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleResult:
    """`scenario` has the times chosen, and `summary` the keys of `proxops schedule --json`."""

    scenario: Scenario
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"<ScheduleResult of {self.scenario.name!r}: {words.headline(self.summary)}>"

    def _repr_html_(self) -> str:
        return words.card(self.scenario, self.summary).html()


def schedule(
    scenario: Source, longest: float, *, progress: Callable[[int, int], None] | None = None
) -> ScheduleResult:
    """Choose the times that take the least Δv, in a game of at most `longest` seconds.

    Waits keep their length, and a rule's `from` and `until` keep their place within their leg.
    `progress` is called with the timings tried, and the most that will be.
    """
    scenario = load(scenario)
    mission = _Mission(scenario, arguments.number("longest", longest, above=0.0))
    task_of(scenario)  # which refuses one that cannot be planned at any timing
    search = _Search(mission, progress or (lambda done, total: None))
    curve = search.along_the_curve()
    best = search.refined(min([*curve, *mission.as_given], key=search.delta_v, default=None))
    search.finish()

    points = {
        mission.duration(each): search.delta_v(each) for each in (*curve, *filter(None, [best]))
    }
    retimed = scenario if best is None else mission.retimed(best)
    doubts = [] if best is None else studied_plan(retimed).summary["warnings"]
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "feasible": best is not None,
        "longest_s": mission.longest,
        "duration_s": best and retimed.game.duration,
        "delta_v_m_s": best and search.delta_v(best),
        "given_duration_s": scenario.game.duration,
        "given_delta_v_m_s": each if math.isfinite(each := search.delta_v(mission.given)) else None,
        "waypoints": [
            {"name": rule.name, "time_s": rule.time, "wait_s": rule.wait}
            for rule in retimed.rules
            if best and isinstance(rule, Waypoint)
        ],
        "curve": [{"duration_s": at, "delta_v_m_s": points[at]} for at in sorted(points)],
        "reasons": [] if best else [words.NO_TIMING],
        "warnings": list(dict.fromkeys([*scenario.warnings, *doubts])),
    }
    return ScheduleResult(retimed, summary)


class _Mission:
    """A scenario as legs, whose lengths may change, between waits, whose lengths may not."""

    def __init__(self, scenario: Scenario, longest: float) -> None:
        self.scenario, self.longest = scenario.self_contained(), longest
        self.waypoints = [rule for rule in scenario.rules if isinstance(rule, Waypoint)]
        self.events = np.r_[0.0, *(each.window for each in self.waypoints), scenario.game.duration]
        self.given: Timing = tuple(np.diff(self.events)[::2].tolist())
        self.waits = sum(each.wait for each in self.waypoints)
        self.tick = scenario.control_period or min(1.0, 1e-3 * longest)
        # A waypoint at the very start or end stays there.
        self.legs = [at for at, length in enumerate(self.given) if length > 0.0]
        if longest > MOST_ORBITS * scenario.orbit_period:
            raise InputError(f"longest is over {MOST_ORBITS:g} orbits, the most for a plan.")
        if longest < self.waits + 2.0 * len(self.legs) * self.tick or not self.legs:
            raise InputError(
                f"longest is {seconds(longest)}, and the waits take {seconds(self.waits)}, which "
                "leaves no leg to time. Allow longer, or shorten them."
            )

    @property
    def as_given(self) -> list[Timing]:
        """The scenario's own timing, if it is short enough."""
        return [self.given] if self.scenario.game.duration <= self.longest else []

    def duration(self, timing: Timing) -> float:
        return sum(timing) + self.waits

    def on_steps(self, lengths: np.ndarray) -> Timing:
        """Each a whole number of control periods, and no longer."""
        return tuple((self.tick * np.floor(lengths / self.tick + 1e-9)).tolist())

    def retimed(self, timing: Timing) -> Scenario:
        spans = np.diff(self.events)
        spans[::2] = timing
        events = np.r_[0.0, np.cumsum(spans)]
        times = {
            f"{each.name}.time": at for each, at in zip(self.waypoints, events[1::2], strict=False)
        }
        times["game.duration"] = events[-1]
        for key, time in self.scenario.rule_times.items():
            times[key] = np.interp(time, self.events, events)
        return self.scenario.with_overrides({key: f"{float(at)!r} s" for key, at in times.items()})


class _Search:
    def __init__(self, mission: _Mission, progress: Callable[[int, int], None]) -> None:
        self.mission, self._progress, self._known = mission, progress, dict[tuple, float]()
        flying, legs = mission.longest - mission.waits, len(mission.legs)
        count = np.clip(_PER_ORBIT * flying / mission.scenario.orbit_period, _FEWEST, _MOST)
        self.count = max(min(int(count), int(flying / mission.tick)), legs)
        self.step, self._refining = flying / self.count, _REFINING * legs
        self._total = self.count * (legs + (legs > 1)) + self._refining + 3
        self._has_light = any(rule.margin.sees_sun for rule in mission.scenario.enforced_rules)

    def delta_v(self, timing: Timing, for_one_leg: bool = False) -> float:
        """Of the whole plan. Infinite if none is found."""
        key = timing, for_one_leg and self._has_light and len(self.mission.legs) > 1
        if key not in self._known:
            self._progress(min(len(self._known), self._total), self._total)
            self._known[key] = self._planned(*key)
        return self._known[key]

    def finish(self) -> None:
        self.delta_v(self.mission.given)
        self._progress(self._total, self._total)

    def _planned(self, timing: Timing, unlit: bool) -> float:
        try:
            task = task_of(self.mission.retimed(timing), impulsive=True)
        except InputError:  # such as a leg with no time, or an orbit file that ends too soon
            return math.inf
        found = with_full_margins(without_light(task) if unlit else task, uncounted, _PATIENCE).plan
        return math.inf if found is None else found.path.delta_v

    def along_the_curve(self) -> list[Timing]:
        """For each total of whole steps, the best timing that has a plan."""
        mission, given = self.mission, np.array(self.mission.given)
        ample = (given > 0.0) * (mission.longest - mission.waits)
        bases = (
            mission.given,
            mission.on_steps(ample / len(mission.legs)),
            mission.on_steps(ample),
        )
        base = next(
            (each for each in bases if math.isfinite(self.delta_v(each, True))), mission.given
        )
        # By their steps in all: the least that the legs so far cost, and each one's steps.
        best = {0: (0.0, np.zeros(len(given)))}
        for leg in mission.legs:
            unit, longer = np.eye(len(given))[leg], dict[int, tuple[float, Array]]()
            for steps in range(1, self.count - len(mission.legs) + 2):
                length = mission.on_steps(np.array([steps * self.step]))
                cost = self.delta_v((*base[:leg], *length, *base[leg + 1 :]), True)
                for before, (spent, shares) in best.items():
                    rival = longer.get(total := before + steps, (math.inf,))[0]
                    if total <= self.count and spent + cost < rival:
                        longer[total] = spent + cost, shares + steps * unit
            best = longer
        timings = (mission.on_steps(shares * self.step) for _, shares in best.values())
        return [each for each in timings if math.isfinite(self.delta_v(each))]

    def refined(self, timing: Timing | None) -> Timing | None:
        if timing is None or math.isinf(self.delta_v(timing)):
            return None
        stride, allowed = 0.5 * self.step, len(self._known) + self._refining
        while stride >= self.mission.tick:
            before = timing
            for neighbour in self._neighbours(timing, stride):
                if len(self._known) >= allowed:
                    return timing
                if self.delta_v(neighbour) < self.delta_v(timing):
                    timing = neighbour
            stride *= 0.5 if timing == before else 1.0
        return timing

    def _neighbours(self, timing: Timing, stride: float) -> Iterator[Timing]:
        """With one leg shorter or longer, or where no time is left, with time moved to it."""
        mission, units = self.mission, np.eye(len(timing))[self.mission.legs]
        spare = min(mission.longest - mission.duration(timing), stride)
        moves = [*(-stride * units), *(spare * units if spare >= mission.tick else ())]
        if spare < stride:
            moves += [
                way * stride * (a - b) for a, b in itertools.pairwise(units) for way in (1, -1)
            ]
        return (mission.on_steps(timing + move) for move in moves if (timing + move >= 0.0).all())
