"""Whether the `escape` evader provably beats every pursuer, in the scenario as it would be flown.

The evader's own search is not trusted. Its costate is put into the inequality of docs/theory.md,
with the tolerances, the evader's held commands, and the most thrust that the pursuer could have.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.algebra import ZERO, dense
from proxops.dynamics.linear import transition_over
from proxops.dynamics.states import EVADER
from proxops.guidance.evaders.escape import winning_costate, write_primers
from proxops.guidance.reserve.budget import assured_acceleration
from proxops.scenario.scenario import Scenario
from proxops.scenario.tables import Player
from proxops.simulation.configuration import config_for
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import evader_bound
from proxops.simulation.flight import control_times
from proxops.words import check as words

_FEWEST_CELLS, _CELLS_PER_ORBIT, _CELLS_AT_ONCE = 100_000, 2_000, 200_000
_CONTINUOUS_STEPS = 20_000  # as coarsely as continuous control is ever held


class Escape(NamedTuple):
    proven: bool
    left_open_by: str | None = None  # None if it is proven, or if the thrust left over is enough


def outside_the_proof(scenario: Scenario) -> str | None:
    """Anything that makes the motion other than ẋ = Ax + B(u − w), or that turns the goal."""
    if scenario.simulation.dynamics != "linear":
        return words.NONLINEAR
    if scenario.model_orbit.eccentricity != scenario.true_orbit.eccentricity:
        return words.CIRCULAR_MODEL
    if scenario.forces:
        return scenario.forces[0].name
    return None if scenario.tumble is None else words.SPIN


def strongest_thrust(scenario: Scenario, times: Array) -> Array:
    """The longest acceleration that any pursuer can deliver at each of `times`."""
    pursuer = scenario.pursuer
    first = pursuer.bound * max(pursuer.thrust_scale, 1.0)
    engines = 3.0 if scenario.thrusts_by_axes else 1.0  # which may all fire at once
    return math.sqrt(engines) * first * _growth(pursuer, engines * first, times)


def _growth(player: Player, first: float, times: Array) -> Array:
    """The most by which the bound can have grown, if Δv is spent at `first` to begin with."""
    if player.thrust is None or player.exhaust_speed is None:
        return np.ones(times.shape)
    mass_left = 1.0 - first * times / player.exhaust_speed  # at full thrust from the start
    return np.divide(1.0, mass_left, out=np.full(times.shape, np.inf), where=mass_left > 0.0)


def escape_in(scenario: Scenario, least: float) -> Escape:
    """`least` is the acceleration that reaches a coasting evader."""
    bound, evader = scenario.pursuer.bound, evader_bound(scenario)
    if math.isinf(evader):
        return Escape(False, words.NO_BOUND)
    if scenario.ellipse is not None:
        return Escape(False, words.ELLIPSE)
    if bound >= evader and least <= assured_acceleration(bound, evader):
        return Escape(False)
    if gap := outside_the_proof(scenario):
        return Escape(False, gap)
    config = config_for(scenario, EVADER, Runs.nominal(scenario))
    costate = winning_costate(replace(config, evader_bound=evader), scenario.start)
    if costate is not None:
        work = _work_needed(scenario, costate)
        strongest, plain = _work_possible(scenario, costate, evader)
        if work > strongest:
            return Escape(True)
        if work > plain:
            return Escape(False, words.EXTRA_THRUST)
    return Escape(
        False, words.COMMANDED_SPEED if scenario.goal.speed_to_choose else words.THIN_MARGIN
    )


def _work_needed(scenario: Scenario, costate: Array) -> float:
    """The least of p·d, over every final state that counts as an arrival."""
    goal, duration = scenario.goal, scenario.game.duration
    end = dense(transition_over(scenario.true_orbit, duration, duration)) @ scenario.start
    on_position, on_velocity = costate[:3], costate[3:]
    work = costate @ (np.r_[goal.aim, goal.fixed_velocity or ZERO] - end)
    work -= goal.miss_tolerance * np.linalg.norm(on_position)
    if goal.speed is None:
        return -math.inf if on_velocity.any() else work
    if goal.direction is None:
        return work - (goal.speed_to_choose + goal.speed_tolerance) * np.linalg.norm(on_velocity)
    along = on_velocity @ goal.direction
    across = np.linalg.norm(on_velocity - along * np.array(goal.direction))
    return work - goal.speed_tolerance * abs(along) - scenario.game.lateral_limit * across


def _work_possible(scenario: Scenario, costate: Array, evader: float) -> Array:
    """The most of ∫ g·(u − w) dt: with the strongest thrust, and with the plain bound.

    Each control period is cut into cells, and each cell counts as the larger of its two ends.
    """
    duration, orbit = scenario.game.duration, np.array(scenario.true_orbit)
    steps = control_times(duration, scenario.control_period or duration / _CONTINUOUS_STEPS)
    orbits = duration / scenario.orbit_period / (1.0 - scenario.true_orbit.eccentricity)
    cuts = math.ceil(max(_FEWEST_CELLS, _CELLS_PER_ORBIT * orbits) / (len(steps) - 1))

    def primers(times: Array) -> Array:
        found = np.empty((3, times.size))
        write_primers(orbit, duration, costate, times.ravel(), found)
        return found.reshape(3, *times.shape)

    totals, stride = np.zeros(2), max(_CELLS_AT_ONCE // cuts, 1)
    for first in range(0, len(steps) - 1, stride):
        edges = steps[first : first + stride + 1]
        times = np.ascontiguousarray(np.linspace(edges[:-1], edges[1:], cuts + 1, axis=1))
        primer, held = primers(times), primers(0.5 * (edges[:-1] + edges[1:]))
        held /= np.maximum(np.linalg.norm(held, axis=0), 1e-300)
        size, undone = np.linalg.norm(primer, axis=0), evader * (primer * held[..., None]).sum(0)
        # A lighter evader does better still, except where a held command has come to point wrong.
        undone *= np.where(undone < 0.0, _growth(scenario.evader, evader, times), 1.0)
        for at, thrust in enumerate((strongest_thrust(scenario, times), scenario.pursuer.bound)):
            with np.errstate(invalid="ignore"):  # thrust with no limit gives NaN, and no proof
                rate = thrust * size - undone
            totals[at] += (np.maximum(rate[:, 1:], rate[:, :-1]) * np.diff(times)).sum()
    return totals
