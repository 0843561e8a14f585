"""The `planned` law: it tracks a plan by LQR or by corrections, and cancels the evader."""

import numpy as np

from proxops.compiled import (
    LANES,
    Memory,
    Record,
    array_in,
    formula,
    inlined,
    record_in,
    record_type,
    stage,
)
from proxops.dynamics.algebra import Vector, components, dot, load, store, vector_of
from proxops.dynamics.states import NavigationState
from proxops.guidance.corrections import CORRECTOR, TARGETING, UPSET, correct
from proxops.guidance.interface import Actuation, LawConfig, LawInstance, command_for

# The reference trajectory is in short pieces, each a cubic with its gain.
TERMS = 5  # the cubic's four coefficients, lowest power first, and then the thrust

PIECE = record_type(
    opens=np.float64,
    closes=np.float64,
    gain=(np.float64, (3, 6)),  # from an error in the state to the acceleration that is taken off
    terms=(np.float64, (TERMS, 6)),  # of the state, in the share of the piece that has passed
    # What each component of an error in the start adds to them, on the way back to the plan.
    rejoining=(np.float64, (TERMS, 6, 6)),
    targeting=TARGETING,
)

_BELIEVED = 10.0  # standard deviations of what the filter expects of a passive target
_THRUST_ERROR = 0.03  # of our own thrust, which the reduced filter would lay to the evader
_EARLY = 1e-3  # of a period: a step that rounding puts just before a piece belongs to it

# The law's memory is this record, and then the reference.
_MEMORY = record_type(
    piece=np.int64,  # in force; negative before the first step
    delay=np.float64,
    start_error=(np.float64, (6, LANES)),
    terms=(np.float64, (TERMS, 2, 3, LANES)),  # each run's own, for the piece in force
    corrector=CORRECTOR,
    pieces=np.int64,
)
_HEAD = _MEMORY.itemsize


def planned(config: LawConfig) -> LawInstance:
    assert config.reference is not None
    memory = np.concatenate([np.zeros(_HEAD, np.uint8), config.reference.view(np.uint8)])
    law = record_in(memory, _MEMORY)
    law["piece"], law["pieces"], law["delay"] = -1, len(config.reference), config.delay
    corrector, tuning = law["corrector"], config.tuning
    corrector["by_axes"], corrector["shortest_pulse"] = config.by_axes, config.shortest_pulse
    spare = config.pursuer_bound - config.evader_bound
    corrector["spare"] = spare if spare > 0.0 else config.pursuer_bound
    if config.evader_bound == 0.0 and tuning is not None:
        own = _THRUST_ERROR * config.pursuer_bound if tuning.reduced else 0.0
        corrector["noise_floor"] = _BELIEVED * (tuning.acceleration + own)
        corrector["shaken"] = tuning.reduced
    return LawInstance(_track, memory, warnings=lambda: list(config.plan_warnings))


def corrector_of(law: LawInstance) -> Record:
    return record_in(law.memory, _MEMORY)["corrector"]


@stage
def _track(nav: NavigationState, actuation: Actuation, memory: Memory) -> None:
    law = record_in(memory, _MEMORY)
    reference = array_in(memory, _HEAD, PIECE, (law.pieces,))
    now = max(law.piece, 0)
    while now < len(reference) - 1 and reference[now].closes <= nav.time + _EARLY * nav.period:
        now += 1
    piece = reference[now]
    share, gain = (nav.time - piece.opens) / (piece.closes - piece.opens), piece.gain
    if law.piece < 0 and nav.time <= law.delay + nav.period:
        _note_start(law, piece, nav, share)
    if now != law.piece:
        _take_up(law, piece, nav)
        if now and reference[now - 1].targeting.corrects > piece.targeting.corrects:
            law.corrector.pending[:] = 0.0
        law.piece = now

    # A delay of part of a period makes some commands last into the next piece.
    overlap = (nav.time + nav.period - piece.closes) / nav.period
    coming = reference[min(now + 1, len(reference) - 1)]
    blend = vector_of(coming.terms[TERMS - 1]) - vector_of(piece.terms[TERMS - 1])
    blend = blend * (overlap if overlap > _EARLY else 0.0)
    on_position = vector_of(gain[0]), vector_of(gain[1]), vector_of(gain[2])
    on_velocity = vector_of(gain[0, 3:]), vector_of(gain[1, 3:]), vector_of(gain[2, 3:])
    corrector, upsets = law.corrector, law.corrector.upsets
    for run in range(nav.runs):
        r = load(nav.position, run) - _cubic(law, 0, run, share)
        v = load(nav.velocity, run) - _cubic(law, 1, run, share)
        feedback = components(on_position, r) + components(on_velocity, v)
        feedforward = _term(law, TERMS - 1, 0, run) + blend
        thrust = feedforward + load(nav.evader_acceleration, run) - feedback
        store(actuation.command, run, command_for(nav, run, thrust))
        store(corrector.position, run, r)
        store(corrector.velocity, run, v)
        store(corrector.feedforward, run, feedforward)
        corrector.demand[run] = demand = dot(feedback, feedback)
        upsets += demand > (UPSET * actuation.bound[run]) ** 2
    if upsets or piece.targeting.corrects:
        correct(corrector, piece.targeting, nav, actuation)


@formula
def _term(law: Record, term: int, part: int, run: int) -> Vector:
    terms = law.terms
    return Vector(terms[term, part, 0, run], terms[term, part, 1, run], terms[term, part, 2, run])


@formula
def _cubic(law: Record, part: int, run: int, share: float) -> Vector:
    high = _term(law, 3, part, run) * share + _term(law, 2, part, run)
    return (high * share + _term(law, 1, part, run)) * share + _term(law, 0, part, run)


@inlined
def _note_start(law: Record, piece: Record, nav: Record, share: float) -> None:
    for entry in range(6):
        planned = 0.0
        for term in range(3, -1, -1):
            planned = planned * share + piece.terms[term, entry]
        for run in range(nav.runs):
            seen = nav.position[entry, run] if entry < 3 else nav.velocity[entry - 3, run]
            law.start_error[entry, run] = seen - planned


@inlined
def _take_up(law: Record, piece: Record, nav: Record) -> None:
    for term in range(TERMS):
        for entry in range(6):
            for run in range(nav.runs):
                total = piece.terms[term, entry]
                for cause in range(6):
                    total += piece.rejoining[term, entry, cause] * law.start_error[cause, run]
                law.terms[term, entry // 3, entry % 3, run] = total
