"""The `planned` law: track a whole approach, and cancel what the evader does."""

import numpy as np

from proxops.compiled import LANES, Memory, Record, inlined, kernel, record_type, subroutine
from proxops.dynamics.algebra import Vector, components, load, store, vector_of
from proxops.guidance.interface import LawConfig, LawInstance, command_for
from proxops.guidance.reference import PIECE, TERMS
from proxops.navigation.observer import OBSERVER, new_observer, observe, observe_in_gravity

_EARLY = 1e-3  # of a period: a step that rounding puts just before a piece belongs to it

# The law's memory is this record, and then the reference.
_MEMORY = record_type(
    piece=np.int64,  # in force; negative before the first step
    delay=np.float64,
    start_error=(np.float64, (6, LANES)),
    terms=(np.float64, (TERMS, 2, 3, LANES)),  # each run's own, for the piece in force
    observer=OBSERVER,
)
_HEAD = _MEMORY.itemsize


def planned(config: LawConfig) -> LawInstance:
    assert config.reference is not None
    memory = np.concatenate([np.zeros(_HEAD, np.uint8), config.reference.view(np.uint8)])
    law = memory[:_HEAD].view(_MEMORY)[0]
    law["piece"], law["observer"] = -1, new_observer(config)
    law["delay"] = config.delay
    steer = _steer_linear if config.true_orbit is None else _steer_in_gravity
    return LawInstance(steer, memory, warnings=lambda: list(config.plan_warnings))


@kernel
def _steer_linear(nav: Record, actuation: Record, memory: Memory) -> None:
    law = memory[:_HEAD].view(_MEMORY)[0]
    observe(law.observer, nav, actuation)
    _track(law, memory[_HEAD:].view(PIECE), nav, actuation)


@kernel
def _steer_in_gravity(nav: Record, actuation: Record, memory: Memory) -> None:
    law = memory[:_HEAD].view(_MEMORY)[0]
    observe_in_gravity(law.observer, nav, actuation)
    _track(law, memory[_HEAD:].view(PIECE), nav, actuation)


@subroutine
def _track(law: Record, reference: np.ndarray, nav: Record, actuation: Record) -> None:
    now = max(law.piece, 0)
    while now < len(reference) - 1 and reference[now].closes <= nav.time + _EARLY * nav.period:
        now += 1
    piece = reference[now]
    share, gain = (nav.time - piece.opens) / (piece.closes - piece.opens), piece.gain
    if law.piece < 0 and nav.time <= law.delay + nav.period:
        _note_start(law, piece, nav, share)
    if now != law.piece:
        _take_up(law, piece, nav)
        law.piece = now

    # A delay of part of a period makes some commands last into the next piece.
    overlap = (nav.time + nav.period - piece.closes) / nav.period
    coming = reference[min(now + 1, len(reference) - 1)]
    blend = vector_of(coming.terms[TERMS - 1]) - vector_of(piece.terms[TERMS - 1])
    blend = blend * (overlap if overlap > _EARLY else 0.0)
    on_position = vector_of(gain[0]), vector_of(gain[1]), vector_of(gain[2])
    on_velocity = vector_of(gain[0, 3:]), vector_of(gain[1, 3:]), vector_of(gain[2, 3:])
    for run in range(nav.runs):
        r = load(nav.position, run) - _cubic(law, 0, run, share)
        v = load(nav.velocity, run) - _cubic(law, 1, run, share)
        feedback = components(on_position, r) + components(on_velocity, v)
        evader = load(law.observer.evader_acceleration, run)
        thrust = _term(law, TERMS - 1, 0, run) + blend + evader - feedback
        store(actuation.command, run, command_for(nav, run, thrust))


@inlined
def _term(law: Record, term: int, part: int, run: int) -> Vector:
    terms = law.terms
    return Vector(terms[term, part, 0, run], terms[term, part, 1, run], terms[term, part, 2, run])


@inlined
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
