"""An evolutionary search for a few burns whose free drifts all miss the zones.

A convex program cannot carry a drift from one side of a zone to another, so the way round must be
in its start. Here each unsafe leg is flown with a handful of burns, in linear motion along the
orbit's curve. Thousands of these take as long to try as a few programs do. The draws are seeded.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from proxops.approach.drifts.depths import add_depths
from proxops.approach.drifts.joining import join_up
from proxops.approach.drifts.sheet import sheet_of
from proxops.approach.drifts.textbook import is_safe
from proxops.approach.effort import Solving
from proxops.approach.model import along_arcs, from_arcs
from proxops.approach.problem import Path, Problem
from proxops.compiled import Array
from proxops.rules.keep_out import KeepOut

_BURNS = 5
_DRAWS, _SCOUTS, _CLANS, _FAMILIES, _BROOD, _GENERATIONS = 1200, 120, 3, 12, 192, 24
_EACH_LEG, _EACH_SAMPLE = 0.03, 2e-4  # of work
_CLEAR = 1.03  # radii
_DEPTH_PRICE = 5.0, 80.0  # of a whole radius, to the boldest clan and the wariest


class _Leg(NamedTuple):
    """A drift is told by the state from which it would have set out at the first node."""

    first: int  # node
    levers: Array  # from each cell's impulse to the drift
    most: Array  # the Δv that each cell can give
    opening: Array  # the drift that it begins on
    wanted: Array  # the change in that
    spread: Array  # and what is added for the cosine and sine of a phase, if one may be chosen
    zones: list[tuple[Array, Array, Array, float]]  # each one's reach, windows, centre and radius


class _Flights(NamedTuple):
    cells: np.ndarray  # of each burn, in order
    burns: Array
    drifts: Array  # before the first burn, and after each
    phases: Array
    delta_v: Array
    depth: Array  # in radii, to which the drifts enter the zones

    def among(self, which: np.ndarray | np.integer) -> "_Flights":
        return _Flights(*(each[which] for each in self))


def evolved(path: Path, seed: int, effort: int, solving: Solving) -> Path | None:
    """`path`, with new burns on its unsafe legs. None if it has no leg that could take them."""
    problem, times = path.problem, path.problem.mesh.times
    states, impulses, choices = path.states.copy(), path.impulses.copy(), [*path.choices]
    arcs, random = states, np.random.default_rng(seed)
    if not problem.task.linear:
        arcs = along_arcs(states, problem.radius)
    legs = [
        (first, last)
        for first, last in itertools.pairwise([0, *problem.nodes])
        if (problem.mesh.command[first:last] >= 0).sum() >= _BURNS
        and not is_safe(path, times[first], times[last])
    ]
    for first, last in legs:
        leg = _leg(problem, arcs, first, last)
        best = _evolved(leg, problem, random, effort)
        solving(effort * (_EACH_LEG + _EACH_SAMPLE * sum(len(zone[0]) for zone in leg.zones)))
        impulses[first:last] = 0.0
        np.add.at(impulses, first + best.cells, best.burns)
        pushes = (leg.levers @ impulses[first:last, :, None])[..., 0]
        drifts = leg.opening + pushes.cumsum(axis=0)
        flown = np.linalg.solve(problem.back[first + 1 : last + 1], drifts[..., None])[..., 0]
        if not problem.task.linear:
            flown = from_arcs(flown, problem.radius[first + 1 : last + 1])
        states[first + 1 : last + 1] = flown
        if leg.spread.any():
            choices[-1] = np.array([math.cos(best.phases), math.sin(best.phases)])
    if not legs:
        return None
    return dataclasses.replace(path, states=states, impulses=impulses, choices=tuple(choices))


def _leg(problem: Problem, states: Array, first: int, last: int) -> _Leg:
    task, mesh, back, goal = problem.task, problem.mesh, problem.back, problem.conditions[-1]
    opening, end, spread = back[first] @ states[first], states[last], np.zeros((6, 2))
    if last == problem.nodes[-1] and task.ellipse is not None:
        end, spread = goal.centre, back[last] @ goal.spread
    zones = []
    for zone in (each for each in task.rules_of(KeepOut) if each.drift_time):
        sheet, windows = sheet_of(problem, zone), np.zeros((len(mesh.command), 2))
        windows[sheet.first] = sheet.spans
        centre = np.multiply(zone.centre, zone.terms.vector)
        zones.append((sheet.reach, windows[first:last], centre, _CLEAR * zone.terms.size))
    levers = back[first + 1 : last + 1] @ problem.model.push[first:last]
    most = (
        np.full(last - first, np.inf)
        if math.isinf(task.thrust)
        else task.thrust * mesh.lengths[first:last]
    )
    most[mesh.command[first:last] < 0] = 0.0
    return _Leg(first, levers, most, opening, back[last] @ end - opening, spread, zones)


def _evolved(leg: _Leg, problem: Problem, random: np.random.Generator, effort: int) -> _Flights:
    """Families compete only after each has had some generations to improve."""
    usable = np.flatnonzero(leg.most > 0.0)
    unit = problem.task.orbit.mean_motion * min(radius for *_, radius in leg.zones)
    count, generations = effort * _DRAWS, effort * _GENERATIONS
    lengths = problem.mesh.lengths[leg.first + usable]
    cells = random.choice(
        usable, (count, _BURNS), p=lengths / lengths.sum() if lengths.any() else None
    )
    for at, end in ((0, usable[0]), (1, usable[-1])):
        cells[random.uniform(size=count) < 0.7, at] = end
    weights = random.uniform(size=(count, _BURNS)) ** 2
    wishes = random.normal(size=(count, _BURNS, 3)) * weights[..., None]
    wishes *= unit * np.exp(random.uniform(-1.0, 2.0, (count, 1, 1)))
    flights = _joined_up(leg, problem, cells, wishes, weights, random.uniform(0.0, math.tau, count))
    # Where the way round is dear, a family that set a low price on depth would give it up.
    prices = (unit + 0.1 * flights.delta_v.min()) * np.geomspace(*_DEPTH_PRICE, _CLANS)
    # A founder must beat the best of the first few, so the rest need not be sounded to the bottom.
    few = flights.among(np.arange(effort * _SCOUTS))
    _sound(leg, few, np.full(len(few.depth), np.inf))
    to_beat = np.sort(few.delta_v + prices[:, None] * few.depth)[:, [effort * _FAMILIES]]
    _sound(leg, flights, ((to_beat - flights.delta_v) / prices[:, None]).max(axis=0))
    founders = np.argsort(flights.delta_v + prices[:, None] * flights.depth, axis=1)
    flights = flights.among(founders[:, : effort * _FAMILIES].ravel())
    for generation, size in enumerate(
        np.geomspace(effort * _FAMILIES, 1.5, generations).astype(int).tolist()
    ):
        price = np.maximum(prices, prices[-1] * 0.7 ** (generations - generation))
        merits = flights.delta_v.reshape(_CLANS, -1) + price[:, None] * flights.depth.reshape(
            _CLANS, -1
        )
        fittest = (
            np.argsort(merits, axis=1)[:, :size] + merits.shape[1] * np.arange(_CLANS)[:, None]
        )
        flights = flights.among(fittest.ravel())
        _breed(leg, problem, flights, price.repeat(size), unit, random)
    return flights.among(np.argmin(flights.delta_v + 3.0 * prices[-1] * flights.depth))


def _breed(
    leg: _Leg,
    problem: Problem,
    flights: _Flights,
    prices: Array,
    unit: float,
    random: np.random.Generator,
) -> None:
    """Put in the place of each flight the best of its offspring, if that is better."""
    count, merits = len(prices), flights.delta_v + prices * flights.depth
    parents = np.arange(count).repeat(max(_BROOD // count, 2))
    mutated = _mutated(flights.among(parents), np.flatnonzero(leg.most > 0.0), unit, random)
    brood = _joined_up(leg, problem, *mutated)
    _sound(leg, brood, (merits[parents] - brood.delta_v) / prices[parents])
    theirs = (brood.delta_v + prices[parents] * brood.depth).reshape(count, -1)
    better, heirs = (
        theirs.min(axis=1) < merits,
        theirs.argmin(axis=1) + theirs.shape[1] * np.arange(count),
    )
    for old, new in zip(flights, brood, strict=True):
        old[better] = new[heirs[better]]


def _mutated(
    flights: _Flights, usable: np.ndarray, unit: float, random: np.random.Generator
) -> tuple[np.ndarray, Array, Array, Array]:
    count, shape = len(flights.cells), flights.cells.shape
    reach, sizes = np.exp(random.uniform(-3.5, 0.0, count)), np.linalg.norm(flights.burns, axis=2)
    places = np.searchsorted(usable, flights.cells)
    places += random.integers(-2, 3, shape) * (random.uniform(size=shape) < 0.5 * reach[:, None])
    idle = (sizes < 0.03 * sizes.max(axis=1, keepdims=True)) & (random.uniform(size=shape) < 0.5)
    places[idle] = random.integers(len(usable), size=idle.sum())
    steps = reach[:, None] * np.minimum(0.5 * sizes + 0.2 * unit, 2.0 * unit)
    steps *= random.uniform(size=shape) < 0.6
    # What is taken off every burn is put back at less cost, as in reweighted least squares.
    wishes = flights.burns * (1.0 - reach * random.uniform(size=count))[:, None, None]
    wishes += steps[..., None] * random.normal(size=flights.burns.shape)
    phases = flights.phases + 0.5 * reach * random.normal(size=count)
    weights = np.linalg.norm(wishes, axis=2) + 0.01 * sizes.max(axis=1, keepdims=True) + 1e-6 * unit
    return usable[places.clip(0, len(usable) - 1)], wishes, weights, phases


def _joined_up(
    leg: _Leg, problem: Problem, cells: np.ndarray, wishes: Array, weights: Array, phases: Array
) -> _Flights:
    """The burns nearest to those wished for that join the leg's ends."""
    order, count = np.argsort(cells, axis=1), len(cells)
    ordered = np.arange(count)[:, None], order
    cells, burns, weights = cells[ordered], wishes[ordered], weights[ordered]
    scale = np.repeat([problem.speed / problem.length, 1.0], 3)
    wanted = leg.wanted + np.column_stack([np.cos(phases), np.sin(phases)]) @ leg.spread.T
    ridge, changes = 1e-12 * weights.max() / scale**2, np.zeros((count, _BURNS + 1, 6))
    join_up(
        leg.levers, cells.astype(float), weights, wanted, ridge, np.empty((6, 7)), burns, changes
    )
    loads = problem.task.by_thruster(burns)
    excess = np.maximum(loads.max(axis=2) - leg.most[cells], 0.0)
    missed = np.abs(changes[:, -1] - wanted) @ scale
    delta_v = loads.sum(axis=(1, 2)) + 3.0 * excess.sum(axis=1) + 100.0 * missed
    delta_v[np.isnan(delta_v)] = np.inf  # burns that all fall in one cell cannot join up
    return _Flights(cells, burns, leg.opening + changes, phases, delta_v, np.zeros(count))


def _sound(leg: _Leg, flights: _Flights, bars: Array) -> None:
    """Fill in each one's depth, or else enough of it to pass its bar."""
    for reach, windows, centre, radius in leg.zones:
        spans = windows[flights.cells]
        add_depths(flights.drifts, spans, reach, centre, radius, bars, flights.depth)
