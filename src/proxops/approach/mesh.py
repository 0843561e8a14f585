"""The times at which a plan has states, and the commands that it holds between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from proxops.approach.task import Task
from proxops.compiled import Array
from proxops.dynamics.linear import place
from proxops.rules.corridor import MOST_TURN, Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.leg import Leg
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint

COARSE, FINE = 0.4, 0.13  # radians in a cell
MOST_CELLS = 600
_FEWEST_RADIANS = 8.0  # a shorter game gets as many cells as one this long
_FEWEST_CELLS = 3.0  # between events, or a short leg could not meet its ends
_GRADING = 0.5  # next to an event, a cell is at most this share of the time to it
_FINEST = 0.01  # of the usual cell
_MOST_TURNED = 80.0  # radians in all, which limits the number of such cells

Span = tuple[float, float]  # of time


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells lie between the nodes. One of no length holds an impulse."""

    times: Array
    command: np.ndarray  # each cell's index among the commands, or −1 if it coasts
    whole: "Mesh | None" = None  # from which this one was made, by taking commands away

    @cached_property
    def lengths(self) -> Array:
        return np.diff(self.times)

    @cached_property
    def middles(self) -> Array:
        return self.times[:-1] + 0.5 * self.lengths

    def within(self, spans: Sequence[Span]) -> np.ndarray:
        """Whether each cell's middle is in one of these."""
        opens, closes = np.reshape(spans, (-1, 2)).T
        return np.any((self.middles[:, None] > opens) & (self.middles[:, None] < closes), axis=1)

    @cached_property
    def holds(self) -> Array:
        """How long each command lasts."""
        thrusting = self.command >= 0
        return np.bincount(self.command[thrusting], self.lengths[thrusting]).astype(float)

    @cached_property
    def shares(self) -> Array:
        """The part of its command's impulse that each cell delivers."""
        holds = self.holds[self.command]
        parts = np.divide(self.lengths, holds, out=np.ones(len(holds)), where=holds > 0.0)
        return parts * (self.command >= 0)

    @cached_property
    def follows_thrust(self) -> np.ndarray:
        """For each node. The first counts too."""
        return np.concatenate([[True], self.command >= 0])

    def thrusting_in(self, cells: np.ndarray) -> "Mesh":
        """With only those of the whole mesh's commands that these `cells` have."""
        whole = self.whole or self
        kept = np.setdiff1d(whole.command[cells], -1)
        command = np.where(np.isin(whole.command, kept), np.searchsorted(kept, whole.command), -1)
        return Mesh(self.times, command, whole)

    def node_at(self, time: float, last: bool = False) -> int:
        """The first node at `time`, or the `last`, which follows any impulse."""
        gaps = np.abs(self.times - time)
        return int(np.flatnonzero(gaps == gaps.min())[-1 if last else 0])


def mesh_for(task: Task, angle: float, finest: float = math.inf) -> Mesh:
    """Cells of about `angle` radians of orbit, down to `finest` seconds beside each event."""
    # A speed must be changed, or a cone left, just as a rule begins or ends. A zone only lapses.
    changes = [t for r in task.rules for t in r.window[: 1 if isinstance(r, KeepOut) else 2]]
    events = np.unique(np.minimum([0.0, *changes, task.duration], task.duration))
    lapses = [time for rule in task.rules for time in rule.window if time < task.duration]
    spaced, exact = _spaced(task, angle, finest, events), np.union1d(events, lapses)
    for leg in task.rules_of(Leg):
        spaced = _merged(spaced, leg.nodes(task.thrust, task.period), 0.5 * task.period)
    if (turning := turning_span(task)) is not None:
        spaced = _for_turning(spaced, turning, min(2.0 * angle, MOST_TURN))
    if task.impulsive:
        return with_impulses(_merged(spaced, exact, 1e-9 * task.duration))
    # Commands change only on control steps. The last step takes in any sliver that is left.
    last = max(math.floor(task.duration / task.period + 0.5), 1) - 1
    steps = np.r_[
        np.round(spaced / task.period),
        np.floor(events / task.period),
        np.ceil(events / task.period),
    ]
    first = min(math.ceil(task.delay / task.period - 1e-9), last)  # until then the pursuer coasts
    edges = task.period * np.unique(np.clip(steps, first, last))
    return _held_from(edges, _merged(edges, exact, 1e-6 * task.period), task.period)


class Turning(NamedTuple):
    """From when a plan follows the corridor round. Before that it keeps clear of its sweep."""

    opens: float
    rate: float


def turning_span(task: Task) -> Turning | None:
    corridors = task.rules_of(Corridor)
    if task.tumble is None or not corridors:
        return None
    rate, off = task.tumble.attitude.fastest_rate, math.hypot(*corridors[0].aim)
    sweep = corridors[0].range + off
    # Twice the time to cross the sweep, by the thrust or the speed limit, or else a whole turn.
    needed = [math.pi / rate, 2.0 * math.sqrt((sweep + off) / (task.thrust or math.inf))]
    needed += [limit.least_time(sweep, off) for limit in task.rules_of(SpeedLimit)]
    stops = [(0.0, task.start[:3]), *((w.time, w.position) for w in task.rules_of(Waypoint))]
    inside = [time - max(needed) for time, at in stops if math.hypot(*at) <= sweep]
    opens = min([task.duration - 2.0 * max(needed), *inside])
    return Turning(max(opens, task.duration - _MOST_TURNED / rate, 0.0), rate)


def _for_turning(times: Array, turning: Turning, angle: float) -> Array:
    """`times`, with the cells in the span cut so that the body turns by at most `angle` in each."""
    counts = np.where(times[1:] > turning.opens, np.ceil(np.diff(times) * turning.rate / angle), 1)
    cells = zip(times[:-1], times[1:], counts.astype(int), strict=True)
    cut = np.concatenate([np.linspace(a, b, count, endpoint=False) for a, b, count in cells])
    return np.union1d(times, cut[cut >= turning.opens - angle / turning.rate])


def with_slots(mesh: Mesh, slots: Sequence[Span], cuts: Array, task: Task) -> Mesh:
    """`mesh`, with one command for each short slot, and nodes at the other `cuts`."""
    gap, period, ends = 1e-6 * task.period, task.period, np.reshape(slots, (-1, 2))
    cuts = np.unique(period * np.round(np.r_[ends.ravel(), cuts] / period))
    edges = mesh.times[np.flatnonzero(np.diff(mesh.command, prepend=-1))]
    edges = _merged(cuts[(edges[0] < cuts) & (cuts < task.duration - 0.5 * period)], edges, gap)
    opens, closes = ends[ends[:, 1] - ends[:, 0] < mesh.lengths.max()].T
    inside = ((edges[:, None] > opens + gap) & (edges[:, None] < closes - gap)).any(axis=1)
    times = np.setdiff1d(_merged(edges, mesh.times, gap), edges[inside])
    return _held_from(edges[~inside], times, period)


def _held_from(edges: Array, times: Array, period: float) -> Mesh:
    """With a command that begins at each of the `edges`."""
    return Mesh(times, np.searchsorted(edges, times[:-1] + 2e-6 * period, "right") - 1)


def with_impulses(times: Array) -> Mesh:
    command = np.full(2 * len(times) - 1, -1)
    command[::2] = np.arange(len(times))
    return Mesh(np.repeat(times, 2), command)


def _merged(loose: Array, exact: Array, gap: float) -> Array:
    apart = np.abs(loose[:, None] - exact).min(axis=1) > gap
    return np.union1d(loose[apart], exact)


def _spaced(task: Task, angle: float, finest: float, events: Array) -> Array:
    orbit, times = task.orbit, [0.0]
    longest = angle * task.duration / _FEWEST_RADIANS
    usual = max(angle / orbit.mean_motion, task.duration / MOST_CELLS)
    for opening, event in zip(events.tolist(), events[1:].tolist(), strict=False):
        time = opening
        while time < event:
            cell = min(usual * place(orbit, time)[0], longest)  # even in eccentric anomaly
            cell = min(cell, (event - opening) / _FEWEST_CELLS)
            # The corridor narrows to the tolerance at the very end, so cells there are shorter.
            least = max(
                min(finest, cell * (0.25 if event == task.duration < 2.0 * time else 1.0)),
                _FINEST * cell,
            )
            cell = min(cell, max(min(time - opening, _GRADING * (event - time)), least))
            time = event if time + 1.5 * cell > event else time + cell
            times.append(time)
    return np.array(times)
