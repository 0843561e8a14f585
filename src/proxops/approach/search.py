"""Choosing a route on a coarse mesh: which side, when to enter, and how to drift clear."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from proxops.approach.descent import Descent, descend
from proxops.approach.drift_guard import SHELTERS, SIMPLE_SHELTERS, DriftsClear
from proxops.approach.guards import Route, across
from proxops.approach.model import along_arcs, from_arcs
from proxops.approach.stage import Path, Stage
from proxops.approach.subproblem import Subproblem, solved
from proxops.dynamics.algebra import Vector
from proxops.rules.corridor import Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import Rule, drift_time_of
from proxops.rules.waypoint import Waypoint

KEPT = 1e-5  # a shortfall that is only rounding
_ENTRIES = (0.75, 0.5, 0.3, 0.15)  # the share of the last leg that is spent in the cone
_WORTHWHILE = 5e-3  # of the cost: less is not worth another step on the coarse mesh

Solving = Callable[[], None]  # called before each program is solved


class Candidate(NamedTuple):
    path: Path
    route: Route

    @property
    def rank(self) -> tuple[bool, float]:
        return self.path.shortfall > KEPT, self.path.cost


def guarded(rules: Iterable[Rule]) -> tuple[Rule, ...]:
    return tuple(rule for rule in rules if not isinstance(rule, Waypoint))


def direct_line(stage: Stage) -> Path:
    """From anchor to anchor along the orbit. It is somewhere to begin, and obeys no dynamics."""
    nodes, times = [0, *stage.nodes], stage.mesh.times
    points = np.array([stage.task.start, *(anchor.centre for anchor in stage.anchors)])
    arcs = along_arcs(points, stage.radius[nodes])
    line = np.column_stack([np.interp(times, times[nodes], each) for each in arcs.T])
    choices = tuple(np.eye(1, anchor.choices)[0] for anchor in stage.anchors)
    return Path(stage, from_arcs(line, stage.radius), np.zeros((len(times) - 1, 3)), choices)


def unruled(stage: Stage, solving: Solving) -> list[Path]:
    """The best paths that meet the anchors and ignore the other rules, cheapest first."""
    start = direct_line(stage)
    seeds = [start.choices]
    if any(anchor.choices for anchor in stage.anchors):
        solving()
        relaxed = solved(start, Subproblem(stage.model))
        inside = [np.linalg.norm(w) for w in relaxed.choices if len(w)] if relaxed else [0.0]
        seeds = [] if min(inside) > 0.999 else _spread_choices(stage)
        if relaxed is not None and min(inside) > 1e-3:
            seeds.append(tuple(w / (np.linalg.norm(w) or 1.0) for w in relaxed.choices))
    plain = Descent((), Route(), 3, _WORTHWHILE)
    found = (descend(dataclasses.replace(start, choices=seed), plain, solving) for seed in seeds)
    return sorted(filter(None, found), key=lambda path: path.cost)


def _spread_choices(stage: Stage) -> list[tuple[np.ndarray, ...]]:
    """Both ends of each axis, a little off it, since a plane of symmetry would trap the search."""
    size = max(anchor.choices for anchor in stage.anchors)
    ends = [sign * np.eye(size)[axis] + 0.05 for axis in range(size) for sign in (1.0, -1.0)]
    parts = [[end[: anchor.choices] for anchor in stage.anchors] for end in ends]
    return [tuple(w / (np.linalg.norm(w) or 1.0) for w in each) for each in parts]


def candidates(plain: Path, solving: Solving, thorough: bool) -> list[Candidate]:
    """Routes that keep the rules, or come nearest to it, the best first."""
    rules = guarded(plain.stage.task.rules)
    thrusting = tuple(
        dataclasses.replace(r, drift_time=0.0) if isinstance(r, KeepOut) else r for r in rules
    )
    found = _best(_ways_round(plain, thrusting, solving, thorough))
    found = _best(
        [_with_best_entry(each, thrusting, solving) for each in found[: 1 + thorough]]
        + found[1 + thorough :]
    )
    if thrusting == rules or not found:
        return found
    sheltered = []
    for each in found[: 3 if thorough else 1]:
        sheltered += _ways_clear(each, rules, solving, thorough)
    sheltered = _best(sheltered)
    if sheltered and (thorough or sheltered[0].path.shortfall > KEPT):
        sheltered[0] = _with_best_entry(sheltered[0], rules, solving)
    return sheltered


def _best(found: Iterable[Candidate | None]) -> list[Candidate]:
    return sorted(filter(None, found), key=lambda each: each.rank)


def _tried(
    path: Path, rules: tuple[Rule, ...], route: Route, steps: int, solving: Solving
) -> Candidate | None:
    found = descend(
        dataclasses.replace(path, cost=math.inf), Descent(rules, route, steps, _WORTHWHILE), solving
    )
    return found and Candidate(found, Route(route.entry))


def _last_leg(stage: Stage) -> tuple[float, float] | None:
    """The times between which the cone must be entered for good. None if it need never be left."""
    for corridor in stage.task.rules_of(Corridor):
        stops = [(0.0, np.array(stage.task.start[:3]), False)]
        stops += [
            (
                each.time + (each.waypoint.wait if each.waypoint else 0.0),
                each.centre[:3],
                each.choices == 2,
            )
            for each in stage.anchors
        ]
        outside = [
            at
            for at, (_, place, ellipse) in enumerate(stops)
            if ellipse or corridor.cone_margin_at(Vector(*place.tolist())) < 0.0
        ]
        if not outside:
            return None
        later = [
            a.time
            for a in stage.anchors[outside[-1] :]
            if math.dist(a.centre[:3], corridor.aim) <= corridor.range
        ]
        return stops[outside[-1]][0], min(later, default=math.inf)
    return None


def _entries(stage: Stage, thorough: bool) -> list[float]:
    if (leg := _last_leg(stage)) is None:
        # Starting in the cone is no reason to stay in it all the way.
        far = any(
            math.dist(stage.task.start[:3], c.aim) > c.range for c in stage.task.rules_of(Corridor)
        )
        leg = (0.0, _latest_entry(stage)) if far else None
        return [0.0] + ([leg[1] * (1.0 - share) for share in _ENTRIES[1:3]] if leg else [])
    opens, closes = leg
    shares = (0.9, *_ENTRIES, 0.07) if thorough else _ENTRIES
    return (
        [closes - share * (closes - opens) for share in shares] if closes < math.inf else [closes]
    )


def _latest_entry(stage: Stage) -> float:
    (corridor,) = stage.task.rules_of(Corridor)
    return min(
        a.time for a in stage.anchors if math.dist(a.centre[:3], corridor.aim) <= corridor.range
    )


def _ways_round(
    plain: Path, rules: tuple[Rule, ...], solving: Solving, thorough: bool
) -> Iterator[Candidate | None]:
    task = plain.stage.task
    corridors = task.rules_of(Corridor)
    heading = (
        np.array(corridors[0].axis)
        if corridors
        else np.subtract(task.start[:3], task.goal.aim) + 1e-9
    )
    sides = [
        tuple(sign * side)
        for side in across(heading / np.linalg.norm(heading))
        for sign in (1.0, -1.0)
    ]
    for entry in _entries(plain.stage, thorough):
        # With the cone alone the problem is convex, and its path shows what is in the way.
        convex = tuple(dataclasses.replace(c, range=1e-9) for c in corridors)
        seed = (
            _tried(plain, convex, Route(entry), 1, solving) if convex else Candidate(plain, Route())
        )
        if seed is None:
            continue
        yield _tried(seed.path, rules, Route(entry), 3, solving)
        if _trespasses(seed.path, entry) or thorough:
            for side in sides[: 4 if thorough else 2]:
                yield _tried(seed.path, rules, Route(entry, side), 3, solving)


def _trespasses(path: Path, entry: float) -> bool:
    """Whether the path goes deep into a zone, or into the corridor's range before its time."""
    task, times = path.stage.task, path.stage.mesh.times
    first, step = path.states[:-1, :3], np.diff(path.states[:, :3], axis=0)
    balls = [
        (c.aim, np.full(3, c.range), entry - 0.25 * (task.duration - entry))
        for c in task.rules_of(Corridor)
    ]
    balls += [(zone.centre, np.array(zone.size), zone.until) for zone in task.rules_of(KeepOut)]
    for (centre, size, until), share in itertools.product(balls, (0.0, 0.25, 0.5, 0.75)):
        inside = np.linalg.norm((first + share * step - centre) / size, axis=1) < 0.8
        if (inside & (times[:-1] < until)).any():
            return True
    return False


def _with_best_entry(best: Candidate, rules: tuple[Rule, ...], solving: Solving) -> Candidate:
    """Move the entry while that helps, in ever smaller strides."""
    stage = best.path.stage
    if not stage.task.rules_of(Corridor) or best.route.entry in (0.0, math.inf):
        return best
    opens, closes = _last_leg(stage) or (0.0, _latest_entry(stage))
    stride, direction, failures = 0.1 * (closes - opens), 1.0, 0
    for _ in range(8):
        entry, tried = best.route.entry + direction * stride, None
        if opens <= entry < closes:
            tried = _tried(best.path, rules, Route(entry), 3, solving)
        if tried is not None and tried.rank < (best.rank[0], (1.0 - _WORTHWHILE) * best.rank[1]):
            best = tried
            continue
        direction, failures = -direction, failures + 1
        stride *= 0.5 if failures % 2 == 0 else 1.0
        if failures == 4:
            break
    return best


def _ways_clear(
    start: Candidate, rules: tuple[Rule, ...], solving: Solving, thorough: bool
) -> list[Candidate]:
    """Hold the drifts in each shelter that the start and the stops allow, then let them go."""
    path, route = start
    found = _best([_tried(path, rules, route, 2, solving)])
    if found and found[0].path.shortfall <= KEPT and found[0].path.cost < 1.02 * path.cost:
        return found
    for shelter in range(len(SHELTERS)):
        if shelter == SIMPLE_SHELTERS and not thorough and any(not each.rank[0] for each in found):
            break
        if _allows(path, shelter):
            found += _best([_tried(path, rules, route._replace(shelter=shelter), 2, solving)])
    found = _best(found)
    count = 4 if thorough else 2
    return (
        _best(_tried(each.path, rules, route, 5, solving) for each in found[:count]) + found[count:]
    )


def _allows(path: Path, shelter: int) -> bool:
    """Whether the drifts from the start, and from each stop with a set state, are in the shelter."""
    stage = path.stage
    fixed = [
        node
        for a, node in zip(stage.anchors, stage.nodes, strict=True)
        if a.held == 6 and not a.choices
    ]
    for zone in stage.task.rules_of(KeepOut):
        if drift_time_of(zone):
            room = DriftsClear(path, zone, shelter, stage.errors_on(path.states), 0.0, None).room()
            if any(room[node] < -0.1 * zone.terms.size for node in (0, *fixed) if node < len(room)):
                return False
    return True
