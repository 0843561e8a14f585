"""Choosing a route on a coarse mesh: which side, when to enter, and how to drift clear."""

import dataclasses
import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from proxops.approach.descent import FAR_SHORT, Descent, Route, descend
from proxops.approach.drifts.constraint import separated
from proxops.approach.drifts.evolution import evolved
from proxops.approach.drifts.separation_modes import ONE_SIDED, TIERS, SeparationMode, Sides
from proxops.approach.drifts.textbook import Textbook, textbook_modes
from proxops.approach.effort import Solving
from proxops.approach.initial_guess import WORTHWHILE
from proxops.approach.mesh import turning_span
from proxops.approach.problem import Path, Problem
from proxops.approach.verification import carried_to, least_margins
from proxops.rules.corridor import Corridor, across
from proxops.rules.keep_out import KeepOut
from proxops.rules.leg import Leg
from proxops.rules.rule import Rule
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint

_KEPT = 2e-3  # a shortfall that the fine mesh can be expected to make up
_ALIKE, _SAME = 3, 0.02  # so many routes, whose costs are within this share
_HOPELESS = 4.0  # times the best cost: the price of a shortfall that no later step will make up
_ENTRIES = (0.35, 0.6, 0.17, 0.85)  # the shares of the last leg to try spending in the cone
_MORE_ENTRIES = (1.0, 0.7, 0.42, 0.07)


class Candidate(NamedTuple):
    path: Path
    route: Route
    excused: float = 0.0  # a shortfall that it began with, and that this search cannot mend

    @property
    def rank(self) -> tuple[bool, float]:
        return self.path.shortfall > _KEPT + self.excused, self.path.cost


def constraining(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    return tuple(rule for rule in rules if not isinstance(rule, Waypoint))


def candidates(plain: Path, solving: Solving, wide: bool) -> list[Candidate]:
    """Routes that keep the rules, or come nearest to it, the best first.

    Free drift is dear to plan for, so the way round under thrust is settled first.
    """
    rules = constraining(plain.problem.task.rules)
    thrusting = tuple(
        dataclasses.replace(r, drift_time=0.0) if isinstance(r, KeepOut) else r for r in rules
    )
    search = _Search(thrusting, solving, wide, plain.cost)
    search.go_round(plain)
    search.move_entry()
    if thrusting == rules:
        return search.found
    starts, search = search.found, _Search(rules, solving, wide, plain.cost)
    if (
        starts and _KEPT < starts[0].path.shortfall < FAR_SHORT
    ):  # as coarse cells leave on a tight turn
        search.excused = starts[0].path.shortfall
    for start in starts[: 3 if wide else 1]:
        search.drift_clear(start)
    if wide or not search.kept:
        search.move_entry()
    return search.found


def on_finer_mesh(candidate: Candidate, problem: Problem, solving: Solving) -> Candidate:
    """Coarse cells blur the best time to enter, so it is sought again where that is cheap."""
    rules = constraining(problem.task.rules)
    if problem.task.rules_of(Corridor) and not any(rule.drift_time for rule in rules):
        search = _Search(rules, solving, False, 0.0)
        search.attempt(carried_to(candidate.path, problem), candidate.route, 4)
        search.move_entry(0.04)
        return search.found[0] if search.found else candidate
    return candidate


class _Search:
    def __init__(self, rules: tuple[Rule, ...], solving: Solving, wide: bool, floor: float) -> None:
        self.rules, self.solving, self.wide, self.floor = rules, solving, wide, floor
        self.found: list[Candidate] = []  # the best first
        self.excused = 0.0

    @property
    def kept(self) -> bool:
        return bool(self.found) and not self.found[0].rank[0]

    @property
    def cutoff(self) -> float:
        return self.found[0].path.cost if self.kept and not self.wide else math.inf

    @property
    def unbeatable(self) -> bool:
        return self.cutoff <= (1.0 + 2.0 * WORTHWHILE) * self.floor

    @property
    def is_settled(self) -> bool:
        """Also where several starts keep the rules, and all lack the same margin for tracking."""
        alike = self.found[_ALIKE - 1 :]
        if self.kept or not alike or alike[0].path.cost > (1.0 + _SAME) * self.found[0].path.cost:
            return self.unbeatable
        return bool((least_margins(self.found[0].path, self.rules)[0] >= 0.0).all())

    def add(self, path: Path | None, route: Route) -> None:
        if path is not None:
            self.found = sorted(
                [*self.found, Candidate(path, Route(route.entry), self.excused)],
                key=lambda c: c.rank,
            )

    def attempt(self, path: Path, route: Route, steps: int) -> float:
        best = self.cutoff
        descent = Descent(
            self.rules, route, steps, WORTHWHILE, ceiling=_HOPELESS * best, cutoff=best
        )
        self.add(found := descend(path, descent, self.solving), route)
        return math.inf if found is None else found.cost

    def keeps_rules(self, path: Path) -> bool:
        return path.shortfall <= _KEPT and bool((least_margins(path, self.rules)[0] >= 0.0).all())

    def go_round(self, plain: Path) -> None:
        task, leg = plain.problem.task, _last_leg(plain.problem)
        cones = tuple(dataclasses.replace(c, range=1e-9) for c in task.rules_of(Corridor))
        heading = np.array(
            cones[0].axis if cones else np.subtract(task.start[:3], task.goal.aim) + 1e-9
        )
        sides = [
            tuple(s * side) for side in across(heading / np.linalg.norm(heading)) for s in (1, -1)
        ]
        entries = [0.0 if leg is None else math.inf]
        if leg is not None and leg[1] < math.inf:
            entries = [
                leg[1] - share * (leg[1] - leg[0]) for share in _ENTRIES + _MORE_ENTRIES * self.wide
            ]
        for limit, corridor in itertools.product(
            task.rules_of(SpeedLimit), task.rules_of(Corridor)
        ):
            if limit.until < task.duration or corridor.until < task.duration:
                continue
            off = math.hypot(*corridor.aim)
            latest = task.duration - limit.least_time(corridor.range + off, off)
            entries = list(
                dict.fromkeys(
                    min(each, max(latest, leg[0])) if leg and each < math.inf else each
                    for each in entries
                )
            )
        for cone in cones:  # entering before it holds is as entering just then
            entries = list(dict.fromkeys(max(each, cone.opens) for each in entries))
        for entry in entries:
            # With the cone alone the problem is convex: its cost is a floor for this entry, and
            # its path shows what is in the way.
            cone_only = Descent((*cones, *task.rules_of(Leg)), Route(entry), 1, WORTHWHILE)
            seed = descend(plain, cone_only, self.solving) if cones else plain
            if seed is None or seed.cost >= self.cutoff:
                continue
            if self.keeps_rules(seed):
                self.add(seed, Route(min(entry, _last_entry(seed))))
            else:
                self.attempt(seed, Route(entry), 5)
                for side in sides[: 4 if self.wide else 2 * _trespasses(seed, entry)]:
                    self.attempt(seed, Route(entry, side), 5)
                for tactic in range(1, max(rule.tactics for rule in self.rules)):
                    self.attempt(seed, Route(entry, tactic=tactic), 6)
            if self.unbeatable:
                break

    def move_entry(self, share: float = 0.1) -> None:
        """Move the best route's entry while that helps, at first by a `share` of the leg."""
        if (
            not self.found
            or (leg := _last_leg(self.found[0].path.problem)) is None
            or leg[1] == math.inf
        ):
            return
        stride, failures, flat = share * (leg[1] - leg[0]), 0, 0
        for _ in range(8):
            if self.unbeatable or failures == 4 or flat == 2:
                break
            best = self.found[0]
            if leg[0] <= (entry := best.route.entry + stride) < leg[1]:
                cost = self.attempt(best.path, Route(entry), 3)
                flat += abs(cost - best.path.cost) < WORTHWHILE * best.path.cost
            if not self.found[0].rank < (best.rank[0], (1.0 - WORTHWHILE) * best.rank[1]):
                failures += 1
                stride *= -1.0 if failures % 2 else -0.5

    def drift_clear(self, start: Candidate) -> None:
        """Set out from each way round that the stops allow, and then refine the best."""
        path, route, _ = start
        backs_off = bool(path.errors.position.any() or path.problem.task.dispersion)
        if self.keeps_rules(path) and not backs_off:
            self.add(path, route)
            return
        if backs_off:
            self.attempt(path, route, 4)
        for side in (each for each in ONE_SIDED if _allows(path, each) and not self.unbeatable):
            self.attempt(path, route._replace(mode=side), 1 if path.problem.task.linear else 2)
        for seed in range(1, 4) if self.wide else [0] * (not self.unbeatable):
            bred = evolved(path, seed, 3 if self.wide else 1, self.solving)
            if bred is not None and bred.delta_v < self.cutoff:
                self.attempt(bred, route, 2)
        # The evolved start knows nothing of back-offs, which are least for a drift that passes.
        for at, tier in enumerate((textbook_modes(path, self.wide), *TIERS)):
            if self.wide or not self.kept or (backs_off and at < 2):
                self._try_modes(path, route, tier)
        for each in self.found[: 4 if self.wide else 1]:
            self.attempt(each.path, each.route, 6)

    def _try_modes(self, path: Path, route: Route, modes: Iterable[SeparationMode | None]) -> None:
        for mode in modes:
            if self.is_settled or (isinstance(mode, Sides) and not _allows(path, mode)):
                continue
            cost = self.attempt(path, route._replace(mode=mode), 4)
            if isinstance(mode, Textbook) and self.found:
                if not self.kept and cost <= self.found[0].path.cost:
                    self.attempt(self.found[0].path, route, 4)  # it asks for more than is needed
                if self.kept and not self.wide:
                    break


def _last_leg(problem: Problem) -> tuple[float, float] | None:
    """The times between which the cone is entered for good. None if it is never left."""
    for corridor in problem.task.rules_of(Corridor):
        start = problem.task.start[:3]
        stops = [(corridor.opens, bool(corridor.opens) or not corridor.is_in_range(0.0, start))]
        for each in problem.conditions:
            if not corridor.opens <= each.time <= corridor.until:
                continue
            away = each.spread[:3].any() or not corridor.is_in_range(each.time, each.centre[:3])
            stops.append(
                (each.waypoint.window[1] if each.waypoint and away else each.time, bool(away))
            )
        if outside := [at for at, (_, away) in enumerate(stops) if away]:
            later = stops[outside[-1] + 1 :]
            opens, closes = stops[outside[-1]][0], later[0][0] if later else math.inf
            if (turning := turning_span(problem.task)) is not None and turning.opens < closes:
                opens = max(opens, turning.opens)
            return opens, closes
    return None


def _last_entry(path: Path) -> float:
    """The last node that is out of the corridor's range. A set path may come in before its time."""
    times, places = path.problem.mesh.times.tolist(), path.states[:, :3]
    outside = [
        time
        for corridor in path.problem.task.rules_of(Corridor)
        for time, place in zip(times, places, strict=True)
        if not corridor.is_in_range(time, place)
    ]
    return max(outside, default=math.inf)


def _trespasses(path: Path, entry: float) -> bool:
    """Whether the path goes deep into a zone, or into the corridor's range before its time."""
    task, times = path.problem.task, path.problem.mesh.times
    first, step = path.states[:-1, :3], np.diff(path.states[:, :3], axis=0)
    early = entry - 0.25 * max(task.duration - entry, 0.0)
    balls = [
        (task.goal.aim, np.full(3, each.range), each.opens, min(early, each.until))
        for each in task.rules_of(Corridor)
    ]
    balls += [(zone.centre, np.array(zone.size), *zone.window) for zone in task.rules_of(KeepOut)]
    for (centre, size, opens, until), share in itertools.product(balls, np.arange(8) / 8):
        inside = np.linalg.norm((first + share * step - centre) / size, axis=1) < 0.8
        if (inside & (times[1:] > opens) & (times[:-1] < until)).any():
            return True
    return False


def _allows(path: Path, mode: Sides) -> bool:
    """Whether drifts from the start, and from each stop with a set state, are so separated."""
    problem = path.problem
    stops = zip(problem.conditions, problem.nodes, strict=True)
    fixed = [
        0,
        *(node for condition, node in stops if condition.held == 6 and condition.choices < 3),
    ]
    return all(
        separated(path, zone, mode, fixed)
        for zone in problem.task.rules_of(KeepOut)
        if zone.drift_time
    )
