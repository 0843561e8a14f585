"""The phase angle and the Sun's elevation along an arc, and the cells of a plan that keep them."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from proxops.compiled import Array, inlined
from proxops.dynamics.algebra import ZERO, State, Vector, cross, dot, norm
from proxops.dynamics.sky import angle_of
from proxops.rules.arc import TINY, Arc, Terms, hull_of, least_along
from proxops.rules.convex.constraint import Constraint, Linearisation, Unknowns, hull_points
from proxops.rules.convex.program import Affine, Program
from proxops.rules.convex.separation import normals_of
from proxops.rules.keep_out import Outside
from proxops.rules.rule import ScopedRule

CONTACT = 5.0  # miss tolerances from the evader's centre, within which there is no line of sight
_FAR = 2.0  # ranges: a cell that is so far beyond the rule's need only stay beyond it
_HOLD_OFF, _GO_ROUND = 1, 2  # the tactics, besides that of the lesser move
_TIMING = 2e-3  # rad: a plan allows for the shadow coming this much early or late


@inlined
def _turned(vector: Vector, turn: Vector) -> Vector:
    swept = cross(turn, vector)
    return vector + swept + cross(turn, swept) * 0.5


@inlined
def phases(arc: Arc) -> tuple[float, float]:
    """The phase angle at the arc's end, and a ceiling on it along the arc.

    In axes that hold the Sun still, a cone of under a right angle about it is convex. A wider one
    holds the half-space that touches it on the meridian of the arc's end.
    """
    sun, (start, velocity), (end, arrival) = arc.skies[1].sun, arc.start, arc.end
    turn = cross(arc.skies[0].sun, sun)
    rate = turn * (1.0 / (arc.duration + TINY))
    first = State(_turned(start, turn), _turned(velocity - cross(rate, start), turn))
    meridian = end - sun * dot(end, sun)
    meridian = meridian * (1.0 / (norm(meridian) + TINY))
    least, straddles = 1.0, False
    for point in hull_of(first, State(end, arrival - cross(rate, end)), arc.duration, ZERO):
        along, across = dot(point, sun), dot(point, meridian)
        straddles |= across <= 0.0
        size = norm(point) if along > 0.0 else math.sqrt(along * along + across * across)
        least = min(least, along / (size + TINY))
    at_end = angle_of(dot(end, sun) / (norm(end) + TINY))
    ceiling = math.pi if straddles and least <= 0.0 else angle_of(least) + 0.25 * arc.turn**2
    return at_end, max(at_end, min(ceiling, math.pi))


@inlined
def elevations(arc: Arc) -> tuple[float, float]:
    """A floor and a ceiling on the Sun's elevation along the arc."""
    (early, late), bow = arc.skies, 0.4 * arc.turn**2
    lowest = angle_of(bow - min(early.sun.x, late.sun.x)) - max(early.limb, late.limb)
    highest = angle_of(-bow - max(early.sun.x, late.sun.x)) - min(early.limb, late.limb)
    return lowest - bow, highest + bow


@inlined
def in_range(terms: Terms, arc: Arc) -> tuple[bool, bool]:
    """Whether the rule holds at the arc's end, and whether it may hold anywhere along it."""
    a, b, c, end = hull = hull_of(arc.start, arc.end, arc.duration, ZERO)
    distance, contact = norm(end), terms.slope
    is_beyond = least_along(end, hull) > terms.reach * (distance + TINY)
    is_in_contact = max(norm(a), norm(b), norm(c), distance) < contact
    return contact <= distance <= terms.reach, not (is_beyond or is_in_contact)


@dataclass(frozen=True)
class PhaseRule(ScopedRule):
    """Within `range`, the phase angle is at most `limit`. Where the rule does not hold, the margin
    is the limit, which no other exceeds.
    """

    limit: float
    range: float
    contact: float  # nearer than this it lapses, on an approach to the evader's very centre
    least_elevation: float = 0.0  # of the Sun, for a rule that needs light

    unit, precision, tactics = "rad", 1e-5, 3
    slopes = math.pi, 0.0  # of the margin times the range, which is how `clearance` gives it
    needs_light: ClassVar[bool]  # or else an eclipse excuses it

    @property
    def terms(self) -> Terms:
        lowest = Vector(self.least_elevation, 0.0, 0.0)
        return Terms(ZERO, lowest, self.limit, self.contact, self.range)

    def constraints(self, about: Linearisation) -> list[Constraint]:
        """Each cell is either within the limit or out of range."""
        light, cells = about.daylight(), about.cells_in(self.window)
        lowest, highest = light.lowest[cells], light.highest[cells]
        is_dark = self.needs_light & (lowest < self.least_elevation + about.back_off + _TIMING)
        hulls = np.stack(_still_hulls(about, about.states), axis=1)[cells]
        sizes = np.linalg.norm(hulls, axis=2)
        holds = (self.needs_light | (highest > -_TIMING)) & (sizes.max(axis=1) >= self.contact)

        # How far each cell is from breaking the one and the other, in metres.
        beyond = (hulls * normals_of(hulls)[:, None]).sum(axis=2).min(axis=1) - self.range
        cosines = (hulls * light.sun[cells, None]).sum(axis=2) / (sizes + TINY)
        spare = (self.limit - np.arccos(cosines.clip(-1.0, 1.0))).clip(-0.5 * np.pi, 0.5 * np.pi)
        within = (sizes * np.sin(spare)).min(axis=1)
        turns = within > beyond
        if about.tactic == _HOLD_OFF:
            turns &= within >= 0.0
        elif about.tactic == _GO_ROUND:
            turns |= beyond < 0.0
        for time, state in about.stops:
            if math.hypot(*state[:3]) < self.range:
                turns |= (about.times[cells] <= time) & (time <= about.times[cells + 1])
        turns &= ~is_dark & (beyond < _FAR * self.range)

        ball = Terms(ZERO, Vector(1.0, 1.0, 1.0), self.range)
        inside = holds & turns
        return [
            WithinPhase(about, cells[inside], hulls[inside], self),
            Outside(about, cells[holds & ~turns], ball),
        ]


def _still_hulls(about: Linearisation, states: Any) -> list:
    """In inertial axes."""
    to_inertial = about.daylight().to_inertial
    if isinstance(states, Affine):
        return hull_points(states.transformed(to_inertial), about.lengths)
    return hull_points((to_inertial @ states[..., None])[..., 0], about.lengths)


class WithinPhase(Constraint):
    """In the cone about the Sun, or if that is over a right angle, on one side of a tangent."""

    def __init__(
        self, about: Linearisation, cells: np.ndarray, hulls: Array, rule: PhaseRule
    ) -> None:
        self.about, self.cells, self.needed = about, cells, bool(len(cells))
        light = about.daylight()
        self.limit = rule.limit - about.back_off - light.wander
        # Toward contact no room can be had, and the cone is as wide as the miss tolerance.
        touches = np.linalg.norm(hulls, axis=2).min(axis=1) < 2.0 * rule.contact
        self.room = about.room[cells] - touches * rule.contact / CONTACT
        self.sun = sun = light.sun[cells]
        aside = hulls.mean(axis=1) + 1e-6 * about.length * light.to_inertial[cells, :3, 2]
        aside -= sun * (aside * sun).sum(axis=1, keepdims=True)
        self.meridian = aside / (np.linalg.norm(aside, axis=1, keepdims=True) + TINY)

    def impose(self, program: Program, unknowns: Unknowns) -> Affine:
        slack = program.slack(len(self.cells), self.about.length, unknowns.price)
        sine, cosine = math.sin(self.limit), math.cos(self.limit)
        across = np.stack([self.meridian, np.cross(self.sun, self.meridian)], axis=1)
        for points in _still_hulls(self.about, unknowns.states):
            point = points[self.cells]
            reach = point.dot(self.sun * sine) - self.room + slack
            if cosine > 0.0:
                program.within(point.transformed(across * cosine), reach)
            else:
                program.positive(reach - point.dot(self.meridian * cosine))
        return slack * (1.0 / self.about.length)
