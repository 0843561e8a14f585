"""What the filter needs while it knows the range far less well than the bearings.

Its covariance is then a needle along the line of sight, and a needle that points a milliradian
wrong makes bearings seem to give the range. Two things keep it true:

- An update is made in inverse range, as by the modified polar filter (Aidala and Hammel, 1983), so
  the needle swings with the estimate.
- The linear model turns it wrongly from far off. So a second state, a little way along it, is flown
  in true gravity beside the estimate. That is also how the orbit's curvature tells the range.
  The rest of the covariance need only feel gravity's gradient where the pursuer is.
"""

import math
from typing import Any

from proxops.compiled import WIDTH, Record, formula, inlined, stage
from proxops.compiled.packs import pack_from, spread
from proxops.dynamics.algebra import ZERO, State, Vector, dot, load, norm, store
from proxops.dynamics.gravity import Gravity, Tide, stretch, tide_at
from proxops.dynamics.linear import Step, after
from proxops.dynamics.states import NavigationState, copy_evader, put_state, state_in
from proxops.navigation.covariance import (
    EVADER_THRUST,
    Covariance,
    carried,
    constants_in,
    put_relative,
    relative_in,
    spread_about,
    transformation,
)

_PROBED = 0.1  # of the needle's length
_LONGEST_STEP = 0.5  # of the inverse range, in one update
_TINY = 1e-100


@inlined
def _per_range(p: Record, position: Vector, run: int) -> Vector:
    """From an error in position to its share of the range. It fades where there is no line."""
    sideways = spread_about(p, position * (1.0 / (norm(position) + _TINY)), run)[1]
    return position * (1.0 / (dot(position, position) + sideways + _TINY))


@stage
def find_needle(p: Covariance, estimate: NavigationState) -> None:
    """The error in every state that goes with one σ in range, and that σ's share of the range."""
    for run in range(estimate.runs):
        weights = _per_range(p, load(estimate.position, run), run)
        store(p.per_range, run, weights)
    for state in range(p.states):
        for run in range(estimate.runs):
            p.needle[state, run] = dot(load(p.matrix[state], run), load(p.per_range, run))
    for run in range(estimate.runs):
        variance = dot(load(p.needle, run), load(p.per_range, run))
        p.range_share[run] = math.sqrt(max(variance, _TINY))
    for state in range(p.states):
        for run in range(estimate.runs):
            p.needle[state, run] /= p.range_share[run]


@stage
def _swing(p: Covariance, runs: int) -> None:
    """Add `p.swing` to the needle's position and velocity, and leave the rest of the covariance."""
    for row in range(EVADER_THRUST):
        for run in range(runs):
            p.needle[row, run] += 0.5 * p.swing[row, run]
    for row in range(p.states):
        for column in range(min(row + 1, EVADER_THRUST)):
            lower, upper = p.matrix[row, column], p.matrix[column, row]
            for run in range(runs):
                change = p.needle[row, run] * p.swing[column, run]
                upper[run] = lower[run] = lower[run] + (
                    change + p.needle[column, run] * p.swing[row, run]
                )


@stage
def place_probe(p: Covariance, estimate: NavigationState, probe: NavigationState) -> None:
    find_needle(p, estimate)
    probe.runs = estimate.runs
    copy_evader(estimate, probe)
    for run in range(estimate.runs):
        put_state(probe, run, state_in(estimate, run) + relative_in(p.needle, run) * _PROBED)


@formula
def _pulled(p: Record, tides: tuple[Tide, Tide], error: State, _: Any, run: int) -> State:
    """By the tide where the pursuer is, less that of the linear model."""
    kick = stretch(tides[0], error.position) - stretch(tides[1], error.position)
    return State(error.position, error.velocity + kick)


_pull = transformation(_pulled)


@stage
def follow_probe(
    p: Covariance, estimate: NavigationState, probe: NavigationState, step: Step, impulse: float
) -> None:
    """Once both have been flown, and the covariance carried, through `step`.

    `impulse` is μ times its length.
    """
    gravity = Gravity(impulse, 0.0)
    for first in range(0, estimate.runs, WIDTH):
        runs = pack_from(first)
        evader = Vector(norm(load(estimate.evader_position, runs)), spread(0.0), spread(0.0))
        tides = tide_at(gravity, evader + load(estimate.position, runs)), tide_at(gravity, evader)
        needle, constants = relative_in(p.needle, runs), constants_in(p.needle, runs)
        flown = (state_in(probe, runs) + state_in(estimate, runs) * -1.0) * (1.0 / _PROBED)
        linear = _pulled(p, tides, after(step, needle, ZERO), constants, runs)
        put_relative(p.swing, runs, flown + linear * -1.0)
        needle = carried(p, step, needle, constants, runs)
        put_relative(p.needle, runs, _pulled(p, tides, needle, constants, runs))
        _pull(p, tides, runs)
    _swing(p, estimate.runs)


@stage
def to_inverse_range(p: Covariance, estimate: NavigationState) -> None:
    """Stretch the `change` that is about to be made to `estimate`, and the covariance with it."""
    find_needle(p, estimate)
    for run in range(estimate.runs):
        # Once its σ is over the range itself, each stretch would only call for a greater one.
        trust = min(max(2.0 - p.range_share[run], 0.0), 1.0)
        share = trust * dot(load(p.change, run), load(p.per_range, run))
        p.stretch[run] = 1.0 / (1.0 - min(max(share, -_LONGEST_STEP), _LONGEST_STEP))
        change = relative_in(p.change, run) * p.stretch[run]
        put_relative(p.change, run, change)
        put_relative(p.swing, run, change * (trust * p.range_share[run]))
    _swing(p, estimate.runs)
    for row in range(EVADER_THRUST):
        for column in range(p.states):
            for run in range(estimate.runs):
                p.matrix[row, column, run] *= p.stretch[run]
                p.matrix[column, row, run] *= p.stretch[run]


@stage
def move_to(p: Covariance, estimate: NavigationState, state: State) -> None:
    """Put the first run's estimate at `state`, and learn nothing by that."""
    find_needle(p, estimate)
    put_relative(p.swing, 0, (state + state_in(estimate, 0) * -1.0) * p.range_share[0])
    _swing(p, 1)
    put_state(estimate, 0, state)
