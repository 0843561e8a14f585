"""The tracker's gains along a path, and the errors that it can be expected to leave.

Gains come from the steady state of one axis of the closed loop, filter included. There the evader's
share is the worst that any bounded thrust can cause. With sensors, the whole covariance is also
carried along the path. Noise and dispersions count at `SIGMAS` standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from proxops.approach.linear_covariance import analysed
from proxops.approach.lqr import Sensors, loop_responses
from proxops.approach.mesh import Mesh
from proxops.approach.task import SIGMAS, Task
from proxops.compiled import Array
from proxops.dynamics.linear import radii_at
from proxops.navigation.navigator import FilterTuning
from proxops.rules.leg import Leg
from proxops.rules.waypoint import Waypoint

# The gain is the lowest that holds the position within this share of the miss tolerance, plus this
# share of the distance to go. Any higher spends fuel on sensor noise.
_OF_TOLERANCE, _OF_DISTANCE = 0.2, 0.002
_PULSES_OF_DISTANCE = 0.04  # more, for the error that pulses leave
# A tracker that outruns its filter only chases noise. So errors of a few times the filter's own are
# let be, up to a few times those wanted, which is still within the tolerance.
_OVER_FILTER, _RELAXED = 3.0, 4.0
_SLOWEST = 3.0  # times the orbit's rate: below it, gravity's gradient outweighs the feedback
_RATIO = math.sqrt(2.0)  # from one bandwidth to the next
_FASTEST = 0.3  # radians in a control period
_NEAR = 0.05  # rad/s. With nothing to fear, the gain still rises to this to meet the unforeseen
_SETTLING = 6.0  # time constants, by which a gain is raised before it is needed


class Errors(NamedTuple):
    """How far a flight may be from the plan, in each cell."""

    bandwidth: Array  # of the tracker, in rad/s
    position: Array
    velocity: Array
    thrust: Array  # the acceleration that feedback may need
    # The same in two parts. Bounds on a position and a velocity always count. Then either further
    # bounds or some 6×6 covariances, whichever gives more.
    always: Array
    bounded: Array
    spreads: Array


def tracking_errors(task: Task, mesh: Mesh, states: Array, impulses: Array) -> Errors:
    n = task.orbit.mean_motion
    rates = n / radii_at(task.orbit, mesh.times[:-1]) ** 2
    bandwidths = _SLOWEST * n * _RATIO ** np.arange(40)
    bandwidths = bandwidths[
        bandwidths <= max(_FASTEST / task.period, _RATIO * _SLOWEST * rates.max())
    ]
    ranges = _cell_most(np.linalg.norm(states[:, :3], axis=1))
    # These are of position, velocity and feedback, for each bandwidth and cell.
    bounded, noise = _steady_errors(task, bandwidths, ranges)
    steady, fastness = _unforeseen(task, mesh, states, rates), bandwidths[:, None]
    # The pulse remainder is never more than the least impulse, but it may never be fired.
    always = np.broadcast_arrays(
        (steady / fastness + 3.0 * task.least_impulse) / fastness, 2.0 * task.least_impulse, steady
    )
    # Holding the path more tightly than pulses allow would only fire them to and fro.
    spared = 3.0 * task.least_impulse / fastness
    if task.least_impulse:
        spared = np.minimum(spared, _least_soon(mesh, bandwidths, _spared(task, mesh, states)))
    level = _levels(
        task, mesh, states, bandwidths, rates, always[0] + bounded[0] + noise[0] - spared
    )
    cells, chosen = np.arange(len(level)), bandwidths[level]
    fixed, worst = np.array(always)[:, level, cells], bounded[:, level, cells]

    spreads, varying = np.zeros((len(cells), 0, 6, 6)), worst
    if task.sensors is not None:
        spreads, feedback, _ = analysed(task, mesh.times, states, impulses, chosen)
        parts = spreads[..., :3, :3], spreads[..., 3:, 3:]
        variances = [*(np.linalg.eigvalsh(part).max(axis=(1, 2)) for part in parts), feedback]
        if task.evader_bound:  # whose worst comes on top of the noise
            worst = worst + noise[:, level, cells]
        varying = np.maximum(worst, SIGMAS * np.sqrt(np.maximum(variances, 0.0)))
    position, velocity, thrust = fixed + varying
    # The evader's burns so far may also spoil a drift, as an error in velocity would.
    drifting = np.column_stack([fixed[0], fixed[1] + steady / (3.0 * rates)])
    return Errors(chosen, position, velocity, thrust, drifting, worst[:2].T, spreads)


def _steady_errors(task: Task, bandwidths: Array, ranges: Array) -> tuple[Array, Array]:
    """From bounded pushes and from noise, each of shape (3, bandwidths, cells)."""

    def responses(sensors: Sensors | None) -> Array:
        return np.array(
            [loop_responses(each, task.period, sensors) for each in bandwidths.tolist()]
        )

    forces = zip(task.force_errors, task.model.bounds, strict=False)
    pushes = task.evader_bound + sum(share * bound.differential for share, bound in forces)
    if task.sensors is None or task.sensors.reduced:  # the full filter learns the thrust's errors
        pushes += task.thrust_error * (task.evader_bound + _usual_thrust(task))
    if task.sensors is None and not pushes:
        shape = 3, len(bandwidths), len(ranges)
        return np.zeros(shape), np.zeros(shape)
    exact = responses(None)
    if task.sensors is None:
        found = np.broadcast_to(exact, (len(ranges), *exact.shape))
    else:
        each = [_as_if_every_step(task, task.sensors, distance) for distance in ranges.tolist()]
        known = {sensors: responses(sensors) for sensors in set(each)}
        found = np.array([known[sensors] for sensors in each])
    # An exact state sees a push one period late, and a delay adds to that in proportion.
    late = exact[:, 0] * (task.delay / task.period) + [task.delay**2, 0.0, 0.0]
    return (found[:, :, 0] + late).T * pushes, SIGMAS * found[:, :, 1].T


def _as_if_every_step(task: Task, tuning: FilterTuning, distance: float) -> Sensors:
    """Noise is rounded up to one of a few sizes, so that a path needs few steady states."""
    (contact, _), (noise, period) = tuning.noise_at(0.0), tuning.noise_at(distance)
    sizes = math.ceil(math.log(noise / contact, _RATIO) - 1e-9)
    thinned = math.sqrt(period / task.period)
    position = contact * _RATIO**sizes * thinned
    velocity = tuning.velocity_noise(distance) * thinned
    velocity = velocity if math.isfinite(velocity) else 1e3 * position / task.period
    # A filter slower than any tracker is never steady within a flight.
    least = position**2 * task.period * (_SLOWEST * task.orbit.mean_motion) ** 6
    return Sensors(position, velocity, max(tuning.process_noise, least))


def _levels(
    task: Task, mesh: Mesh, states: Array, bandwidths: Array, rates: Array, position: Array
) -> np.ndarray:
    """Each cell's choice among the `bandwidths`, given the error in `position` with each."""
    starts = mesh.times[:-1]
    wanted = _least_soon(mesh, bandwidths, _wanted(task, mesh, states))
    best = position.min(axis=0)
    if task.sensors is not None:
        wanted = np.clip(_OVER_FILTER * best, wanted, _RELAXED * wanted)
    # Where no gain is enough, one nearly as good as the best will do.
    level = (position <= np.maximum(wanted, 1.2 * best)).argmax(axis=0)
    ending = _SETTLING / np.maximum(task.duration - starts, _SETTLING / _NEAR)
    lowest = np.searchsorted(bandwidths, 0.999 * np.maximum(_SLOWEST * rates, ending))
    return np.minimum(np.maximum(level, lowest), len(bandwidths) - 1)


def _least_soon(mesh: Mesh, bandwidths: Array, values: Array) -> Array:
    """For each bandwidth and cell, the least of the nodes' `values` in the time that it settles."""
    first = np.searchsorted(mesh.times, mesh.times[:-1])
    ends = np.searchsorted(mesh.times, mesh.times[1:] + (_SETTLING / bandwidths)[:, None], "right")
    spans = np.stack(np.broadcast_arrays(first, ends), axis=2)
    return np.minimum.reduceat(np.r_[values, np.inf], spans.ravel())[::2].reshape(ends.shape)


def _to_go(task: Task, states: Array) -> Array:
    """At each node. It ends at zero, though the goal be an ellipse about the aim."""
    return np.r_[np.linalg.norm(states[:-1, :3] - task.goal.aim, axis=1), 0.0]


def _wanted(task: Task, mesh: Mesh, states: Array) -> Array:
    """How near to the plan the tracker should be at each node."""
    wanted = _OF_TOLERANCE * task.goal.miss_tolerance + _OF_DISTANCE * _to_go(task, states)
    for each in (rule for rule in task.rules if isinstance(rule, Waypoint | Leg)):
        during = (mesh.times >= each.window[0]) & (mesh.times <= each.window[1])
        wanted[during] = np.minimum(wanted[during], _OF_TOLERANCE * each.tolerance)
    return wanted


def _spared(task: Task, mesh: Mesh, states: Array) -> Array:
    """How much farther from the plan its pulses may leave the tracker, at each node."""
    spared = _PULSES_OF_DISTANCE * _to_go(task, states)
    for rule in task.rules:  # a free drift multiplies the error, and room for that is dear
        if rule.drift_time or isinstance(rule, Waypoint | Leg):
            spared[(mesh.times >= rule.window[0]) & (mesh.times <= rule.window[1])] = 0.0
    return spared


def _unforeseen(task: Task, mesh: Mesh, states: Array, rates: Array) -> Array:
    """The acceleration by which the evader's change of orbit may put the plan out, in each cell.

    Its Δv so far changes the orbit's rate by up to three times its share of the orbital speed, and
    the Coriolis and tidal terms by twice that.
    """
    if task.linear:
        return np.zeros(len(rates))
    ranges, speeds = (_cell_most(np.linalg.norm(part, axis=1)) for part in np.hsplit(states, 2))
    lever = ranges + 6.0 * mesh.times[1:] * (rates * ranges + speeds)
    return task.evader_bound * lever / np.linalg.norm(task.model.evader[:3])


def _usual_thrust(task: Task) -> float:
    """About the most that a plan will use: its whole Δv in a three-hundredth of the time."""
    rate = max(task.orbit.mean_motion, 1.0 / task.duration)
    change = math.hypot(*task.start[3:]) + math.dist(task.start[:3], task.goal.aim) * rate
    return min(task.thrust, 300.0 * (change + (task.goal.speed or 0.0)) / task.duration)


def _cell_most(values: Array) -> Array:
    return np.maximum(values[:-1], values[1:])
