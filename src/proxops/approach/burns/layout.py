"""Which of a path's thrust could be gathered into short burns, and which must stay spread."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from proxops.approach.burns.listing import burns_of, cells_of
from proxops.approach.mesh import Span
from proxops.approach.problem import Path
from proxops.approach.subproblem import WAITING_ROOM, thrust_limits
from proxops.approach.verification import rows_at
from proxops.rules.leg import Leg
from proxops.rules.monitor.clearance import clearance
from proxops.rules.waypoint import Waypoint

_UNUSED = 5e-4, 2e-5  # of the Δv: a cell with less holds only rounding, in a rough path or a fine
_WIDEST = 0.7  # radians of orbit that one burn may stand for
_RIDING = 0.01  # of the range and the speed: a path this near its back-off is riding a rule
_COMPACT = 0.6  # of the thrust available: a burn with less is spread


class Stretch(NamedTuple):
    """Of thrust, that could be one burn."""

    cells: np.ndarray
    delta_v: float
    thrust: float  # available
    least_time: float  # in which that gives it
    between: Span  # the events that it may not pass
    is_spread: bool


class Layout(NamedTuple):
    path: Path
    steady: list[Span]  # in which a rule, a hold or a leg forces thrust to be spread
    stretches: list[Stretch]  # of the rest


def steady_spans(path: Path) -> list[Span]:
    task, mesh, model = path.problem.task, path.problem.mesh, path.problem.model
    spans = [*_ridden_spans(path), *(leg.window for leg in task.rules_of(Leg))]
    for hold in (each for each in task.rules_of(Waypoint) if each.wait and each.ellipse is None):
        cells, rest = mesh.within([hold.window]), np.r_[hold.position, 0.0, 0.0, 0.0]
        slips = (model.carry[cells] @ rest + model.offset[cells])[:, 3:]
        # In place of a steady push, a burn at each end would bow the path by this much.
        bow = np.linalg.norm(slips, axis=1).sum() * hold.wait / 8.0
        spans += [hold.window] if bow > WAITING_ROOM * hold.tolerance else []
    return spans


def _ridden_spans(path: Path) -> list[Span]:
    """Of the long burns that hold the path against a rule, such as along a corridor's wall."""
    problem, task, times = path.problem, path.problem.task, path.problem.mesh.times
    long = [burn for burn in burns_of(path) if burn.duration > _WIDEST * task.radian]
    rules = [rule for rule in task.rules if not isinstance(rule, Waypoint | Leg)]
    if not (long and rules):
        return []
    rows, errors = rows_at(path, np.arange(len(times) - 1.0)), problem.with_scatter(path.errors)
    sizes = np.linalg.norm(path.states[:-1].reshape(-1, 2, 3), axis=2)
    near = _RIDING * sizes + 1.2 * np.c_[errors.position, errors.velocity]
    rides = np.full(len(near), False)
    for rule in rules:
        margin, form = clearance(rule, task.model.memory(), times[:-1].copy(), rows)
        slopes = np.sqrt(np.einsum("kii->ki", form).reshape(-1, 2, 3).sum(axis=2))
        rides |= margin < (slopes * near).sum(axis=1)
    return [
        (burn.time, burn.time + burn.duration)
        for burn in long
        if np.mean(rides[cells_of(problem.mesh, burn)]) > 0.5
    ]


def layout_of(path: Path, steady: list[Span]) -> Layout:
    problem, task, mesh = path.problem, path.problem.task, path.problem.mesh
    movable = (path.sizes > _UNUSED[not problem.rough] * path.delta_v) & ~mesh.within(steady)
    limits = np.full(len(mesh.holds), problem.usual_thrust)
    limits = thrust_limits(path) if math.isfinite(task.thrust) else limits
    # A burn must stay on its own side of a stop, and of a change in the rules.
    events = np.unique([0.0, task.duration, *(time for r in task.rules for time in r.window)])
    # A command may straddle one, and then belongs where most of it is.
    thrusts = mesh.command >= 0
    centres = (
        np.bincount(mesh.command[thrusts], (mesh.middles * mesh.lengths)[thrusts]) / mesh.holds
    )
    sides, stretches = np.searchsorted(events, centres)[mesh.command], []
    for burn in burns_of(path, every=True):
        cells = cells_of(mesh, burn)
        for side, group in itertools.groupby(cells[movable[cells]], sides.__getitem__):
            own, between = np.array([*group]), (float(events[side - 1]), float(events[side]))
            whole = _stretch(path, own, limits[mesh.command[own]].min(), between)
            since = mesh.middles[own] - mesh.middles[own[0]]
            count = since[-1] // (_WIDEST * task.radian) * whole.is_spread + 1.0
            parts = (count * since / (1.001 * since[-1] + 1e-9)).astype(int)
            stretches += [
                _stretch(path, own[parts == part], whole.thrust, between)
                for part in np.unique(parts)
            ]
    return Layout(path, steady, stretches)


def _stretch(path: Path, cells: np.ndarray, thrust: float, between: Span) -> Stretch:
    task, lengths = path.problem.task, path.problem.mesh.lengths
    loads = task.by_thruster(path.impulses[cells]).sum(axis=0)
    least_time = float(max(loads.max(), task.smallest_burn) / thrust)
    is_spread = _COMPACT * (lengths[cells].sum() - 1.001 * task.period) > least_time
    return Stretch(cells, float(loads.sum()), thrust, least_time, between, bool(is_spread))
