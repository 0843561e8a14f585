"""The `escape` evader: full thrust along the costate that makes the pursuer's task hardest.

Once a costate needs more acceleration than the pursuer has left over, following it to the end
wins, and the evader commits to it. Until then it looks again from time to time, so that a pursuer
who lets the task grow too hard is not forgiven. docs/theory.md has the proof.
"""

import math

import numpy as np

from proxops.compiled import (
    FLOAT,
    LANE_VECTORS,
    LANES,
    Array,
    Array1D,
    Array2D,
    Memory,
    Record,
    array_in,
    inlined,
    kernel,
    record_in,
    record_type,
    stage,
    subroutine,
)
from proxops.dynamics.algebra import ZERO, State, load, norm, state_of, store, vector_of
from proxops.dynamics.linear import ORBIT, orbit_of, transition_over
from proxops.dynamics.states import NavigationState, state_in
from proxops.game.saddle_point import control_of
from proxops.guidance.evaders.hardest_costate import (
    SAMPLE_WIDTH,
    Need,
    cheapest_speed_up,
    hardest_costate,
    sample_influence,
)
from proxops.guidance.interface import Actuation, LawConfig, LawInstance
from proxops.guidance.onboard import Avionics, FlightComputer

# The first look decides the game, so it is thorough. Later ones are many, and can be rough.
_FIRST_ROUNDS, _LATER_ROUNDS = 300, 8
_SAMPLES_PER_ORBIT, _FEWEST_SAMPLES, _MOST_SAMPLES = 128, 256, 30_000
_LATER_THINNING, _FEWEST_LATER_SAMPLES = 4, 16
_REVIEW_SHARE = 0.1  # of the time-to-go, which passes between looks

# The law's memory is this record, and then the samples of ΦB.
_MEMORY = record_type(
    orbit=ORBIT,
    aim=(np.float64, (3,)),
    velocity=(np.float64, (3,)),  # the centre of a ball that holds every arrival velocity
    velocity_slack=np.float64,  # and its radius
    speed=np.float64,  # zero where the terminal velocity is not a choice
    tolerances=(np.float64, (2,)),
    left_over=np.float64,  # U − W
    review_share=np.float64,
    review_at=np.float64,  # a time-to-go
    committed=(np.int64, (LANES,)),
    position_costate=LANE_VECTORS,
    velocity_costate=LANE_VECTORS,
)
_HEAD = _MEMORY.itemsize


def escape(config: LawConfig) -> LawInstance:
    goal, orbit = config.goal, config.orbit
    orbits = config.duration * orbit.mean_motion / math.tau
    wanted = _SAMPLES_PER_ORBIT * orbits / (1.0 - orbit.eccentricity)
    samples = int(min(max(wanted, _FEWEST_SAMPLES), _MOST_SAMPLES))
    memory = np.zeros(_HEAD + samples * SAMPLE_WIDTH * 8, np.uint8)
    law = record_in(memory, _MEMORY)
    law["orbit"], law["aim"], law["velocity"] = orbit, goal.aim, goal.fixed_velocity or ZERO
    law["speed"] = goal.speed_to_choose
    law["tolerances"] = goal.miss_tolerance, goal.speed_tolerance
    law["velocity_slack"] = math.inf if goal.speed is None else law["speed"] + goal.speed_tolerance
    # In true gravity the linear model proves nothing, so the evader never stops looking.
    linear = math.isinf(config.semi_major_axis)
    law["left_over"] = config.pursuer_bound - config.evader_bound if linear else math.inf
    # An integrator visits times out of order, so under continuous control it looks only once.
    law["review_share"] = _REVIEW_SHARE if config.control_period else math.inf
    law["review_at"] = math.inf
    return LawInstance(_steer, memory)


def winning_costate(config: LawConfig, start: Array) -> Array | None:
    """The six numbers that the evader follows from `start` to the end, if it commits at once."""
    computer = FlightComputer(escape, config, Avionics())
    computer.command(0.0, 0.0, start[None])
    law = record_in(computer.law.memory, _MEMORY)
    costate = np.r_[law["position_costate"][:, 0], law["velocity_costate"][:, 0]]
    return costate if law["committed"][0] else None


@kernel
def write_primers(
    orbit: Array1D, end_time: float, costate: Array1D, times: Array1D, out: Array2D
) -> None:
    """g = (ΦB)ᵀp at each of `times`, into `out` of shape (3, times)."""
    held = state_of(costate)
    for at in range(len(times)):
        phi = transition_over(orbit_of(orbit), end_time, end_time - times[at])
        store(out, at, control_of(phi.rv, phi.vv, held))


@stage
def _steer(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    law = record_in(memory, _MEMORY)
    if nav.time_to_go <= law.review_at:
        shape = (len(memory) - _HEAD) // (8 * SAMPLE_WIDTH), SAMPLE_WIDTH
        _review(law, nav, array_in(memory, _HEAD, FLOAT, shape))
    middle = nav.time_to_go - 0.5 * nav.period
    phi = transition_over(orbit_of(law.orbit), nav.end_time, middle)
    for run in range(nav.runs):
        costate = State(load(law.position_costate, run), load(law.velocity_costate, run))
        primer = control_of(phi.rv, phi.vv, costate)
        size = norm(primer)
        store(actuation.command, run, primer * (actuation.bound[run] / size if size > 0.0 else 0.0))


@subroutine
def _review(law: Record, nav: Record, room: Array) -> None:
    to_go, orbit, first = nav.time_to_go, orbit_of(law.orbit), law.review_at == math.inf
    law.review_at = (1.0 - law.review_share) * to_go
    later = int(len(room) * to_go / nav.end_time) // _LATER_THINNING + _FEWEST_LATER_SAMPLES
    samples = room[: len(room) if first else later]
    sample_influence(samples, orbit, nav.end_time, to_go)
    phi = transition_over(orbit, nav.end_time, to_go)
    for run in range(nav.runs):
        if not law.committed[run]:
            end = phi @ state_in(nav, run)
            _choose(law, run, samples, to_go, end, first)


@inlined
def _choose(law: Record, run: int, samples: Array, to_go: float, end: State, first: bool) -> None:
    """Give a run its costate, from the `end` to which it would coast."""
    rounds = _FIRST_ROUNDS if first else _LATER_ROUNDS
    change = State(vector_of(law.aim) - end.position, vector_of(law.velocity) - end.velocity)
    need = Need(change, law.tolerances[0], law.velocity_slack)
    found = hardest_costate(samples, to_go, need, rounds)
    law.committed[run] = found.acceleration > law.left_over
    if law.speed > 0.0 and not law.committed[run]:
        # The ball lets the pursuer arrive too slowly. Oppose the arrival that it is likely to pick.
        arrival = cheapest_speed_up(samples, to_go, change, law.speed)
        if norm(arrival) > 0.0:
            need = Need(change + State(ZERO, arrival), law.tolerances[0], law.tolerances[1])
            found = hardest_costate(samples, to_go, need, rounds)
    store(law.position_costate, run, found.costate.position)
    store(law.velocity_costate, run, found.costate.velocity)
