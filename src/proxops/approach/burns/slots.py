"""Moving a path's thrust into slots, which are whole control periods at nearly full thrust."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from proxops.approach.burns.layout import Layout, Stretch
from proxops.approach.burns.listing import Burn
from proxops.approach.descent import FAR_SHORT
from proxops.approach.mesh import Mesh, Span, with_slots
from proxops.approach.model import model_about
from proxops.approach.problem import Path, Problem
from proxops.approach.shaping import Retiming, Shaping
from proxops.approach.task import Task
from proxops.approach.verification import carried_to
from proxops.compiled import Array
from proxops.rules.waypoint import Waypoint

PREMIUM = 0.03  # of a burn's Δv: the most to pay for gathering it
_ROOMY = 1.06, 1.2  # times the length that a slot needs, for a compact burn and a spread one
_FRINGE_PREMIUM = 0.15
_STRONG = 10.0  # times a hold's usual thrust
_FRINGE = 0.1  # of a slot's length
_GATHERING = 0.2  # of a burn a radian wide: the room that every slot needs, once it is gathered


class Trial(NamedTuple):
    least: float = 0.0  # the smallest burn to keep
    may_spread: bool = False  # thrust may also stay where it is, at a premium
    shift: float = 0.0  # the seconds by which each burn may ask to be moved
    even_holds: bool = False  # a hold that needs thrust has few commands, and so little play
    raises: bool = False  # each burn to the smallest allowed
    per_burn: float = 0.0  # the Δv that one burn fewer is worth


def slotted(layout: Layout, fine: Mesh, trial: Trial) -> tuple[Path, Shaping, list[Burn]]:
    """The path with thrust only in slots and steady spans, how to plan on, and the slots' burns."""
    path, old, task = layout.path, layout.path.problem.mesh, layout.path.problem.task
    kept = [each for each in layout.stretches if each.delta_v >= trial.least]
    # The rest must make up for those that are dropped, and for the gathering of the wide ones.
    more = sum(each.delta_v for each in layout.stretches if each.delta_v < trial.least)
    more += _GATHERING * sum(
        each.delta_v * min(old.lengths[each.cells].sum() / task.radian, 1.0) ** 2
        for each in kept
        if each.is_spread
    )
    more += trial.raises * sum(max(task.smallest_burn - each.delta_v, 0.0) for each in kept)
    slots = [_slot(path, each, more) for each in kept]
    # With a node at each end of the thrust that was, its effect can be told from the states.
    ends = [old.times[[each.cells[0], each.cells[-1] + 1]] for each in layout.stretches]
    fringed = [_fringed(task, *pair) for pair in zip(slots, kept, strict=True)]
    mesh = with_slots(
        fine,
        [*slots, *_even_holds(layout, fine) * trial.even_holds],
        np.ravel([*ends, *fringed]),
        task,
    )
    problem = Problem(task, mesh, path.problem.sense)
    carried, steady = carried_to(path, problem), mesh.within(layout.steady)
    impulses, surcharges = carried.impulses * steady[:, None], np.where(steady, 0.0, np.nan)
    # Reweighted L1: the smaller a burn, the dearer its Δv.
    weights = [trial.per_burn / (0.1 * trial.per_burn + each.delta_v) for each in kept]
    was = np.searchsorted(old.times, mesh.middles) - 1
    sources = [np.flatnonzero(np.isin(was, each.cells) & ~steady) for each in kept]
    for source, weight in zip(sources, weights, strict=True) if trial.may_spread else ():
        surcharges[source] = weight + PREMIUM
    for span, weight in zip(fringed, weights, strict=True):
        surcharges[mesh.within([span]) & ~steady] = weight + _FRINGE_PREMIUM
    retimings, moves, burns = [], [], []
    for each, slot, weight, source in zip(kept, slots, weights, sources, strict=True):
        shared = np.minimum(mesh.times[1:], slot[1]) - np.maximum(mesh.times[:-1], slot[0])
        cells = np.flatnonzero(shared >= min(0.5 * task.period, shared.max()))
        vector = path.impulses[each.cells].sum(axis=0)
        impulses[cells] += np.outer(mesh.lengths[cells] / mesh.lengths[cells].sum(), vector)
        surcharges[cells] = weight
        opens, closes = mesh.times[[cells[0], cells[-1] + 1]]
        burns.append(Burn(opens, closes - opens, vector, each.delta_v))
        moves.append((source, cells))
        earlier, later = np.clip(
            np.subtract(each.between, slot), [-trial.shift, 0], [0, trial.shift]
        )
        # Where the start itself lacks margin, the burn that mends that cannot wait.
        is_urgent = slot[0] <= task.delay + task.period and path.shortfall > FAR_SHORT
        if later - earlier >= task.period and slot[1] - slot[0] < task.radian and not is_urgent:
            retimings.append(Retiming(cells[len(cells) // 2], vector, earlier, later))
    sparse = problem.thrusting_in(np.flatnonzero(np.isfinite(surcharges)))
    moved = Path(sparse, _gathered(carried, moves), impulses, path.choices)
    return moved, Shaping(np.nan_to_num(surcharges), steady, tuple(retimings)), burns


def _slot(path: Path, stretch: Stretch, more: float) -> Span:
    """About its centroid, or where it asked to be, with room for `more` Δv."""
    task, mesh, period = path.problem.task, path.problem.mesh, path.problem.task.period
    cells, sizes = stretch.cells, path.sizes[stretch.cells]
    first, last = _steps(task, stretch)
    needed = _ROOMY[stretch.is_spread] * stretch.least_time + more / stretch.thrust
    count = min(math.ceil(needed / period), last - first)
    centre = np.average(mesh.middles[cells], weights=sizes)
    shift = sum(path.shifts.get(cell, 0.0) for cell in cells.tolist())
    opens = round((centre + shift) / period - 0.5 * count)
    # Thrust that is strongest right beside a stop would rather be nearer still.
    strong = sizes / mesh.lengths[cells] >= 0.7 * sizes.sum() / mesh.lengths[cells].sum()
    if strong[0] and mesh.times[cells[0]] <= first * period and shift < 0.5 * period:
        opens = first
    elif strong[-1] and mesh.times[cells[-1] + 1] >= last * period and shift > -0.5 * period:
        opens = last
    opens = min(max(opens, first), last - count)
    return opens * period, (opens + count) * period


def _even_holds(layout: Layout, fine: Mesh) -> list[Span]:
    task, spans = layout.path.problem.task, list[Span]()
    for window in {each.window for each in task.rules_of(Waypoint)} & {*layout.steady}:
        opens, closes = _gentle_part(layout.path, window)
        first, last = math.ceil(opens / task.period), math.floor(closes / task.period)
        parts = np.linspace(first, last, math.ceil(1.2 * (closes - opens) / fine.lengths.max()) + 1)
        spans += itertools.pairwise((task.period * np.round(parts)).tolist())
    return spans


def _gentle_part(path: Path, hold: Span) -> Span:
    """Without any burn at its ends, by which the pursuer arrives late or sets off early."""
    mesh = path.problem.mesh
    cells = np.flatnonzero(mesh.within([hold]))
    thrusts, lengths = path.sizes[cells] / mesh.lengths[cells], mesh.lengths[cells]
    usual = np.quantile(thrusts, 0.8, weights=lengths, method="inverted_cdf")
    gentle = cells[thrusts <= _STRONG * usual]
    return mesh.times[gentle[0]], mesh.times[gentle[-1] + 1]


def _fringed(task: Task, slot: Span, stretch: Stretch) -> Span:
    """Thrust just outside a slot, at a premium, lets its burn move by part of a control period."""
    fringe = task.period * math.ceil(_FRINGE * (slot[1] - slot[0]) / task.period)
    first, last = _steps(task, stretch)
    return max(slot[0] - fringe, first * task.period), min(slot[1] + fringe, last * task.period)


def _steps(task: Task, stretch: Stretch) -> tuple[int, int]:
    """The control steps between which it may fire."""
    first = math.ceil(max(stretch.between[0], task.delay) / task.period - 1e-9)
    return first, max(math.floor(stretch.between[1] / task.period + 1e-9), first + 1)


def _gathered(path: Path, moves: list[tuple[np.ndarray, np.ndarray]]) -> Array:
    """The states, with all that is done in some cells done in others instead.

    The path then no longer joins up there. But each of its free drifts is one that the path had, on
    the same side of every zone. A day's drift from a path that was flown anew would not be.
    """
    problem, model = path.problem, path.problem.model
    if not problem.task.linear:
        model = model_about(problem.task, problem.mesh.times, path.states, path.impulses)
    coasted = (model.carry @ path.states[:-1, :, None])[..., 0] + model.offset
    back = np.linalg.inv(model.transitions()[1:])
    effects = (back @ (path.states[1:] - coasted)[..., None])[..., 0]
    changes = np.zeros_like(effects)
    for cells, into in moves:
        changes[cells] -= effects[cells]
        lengths = problem.mesh.lengths[into]
        changes[into] += np.outer(lengths / lengths.sum(), effects[cells].sum(axis=0))
    moved = np.linalg.solve(back, changes.cumsum(axis=0)[..., None])[..., 0]
    return path.states + np.vstack([np.zeros(6), moved])
