"""The nav from which a law steers real thrusters: the state when its next command will act.

Orders that are still on their way are flown ahead, and the Δv that the modulator owes is counted as
given. So no law asks twice for the same thing, and none needs to know of pulses or a delay.
"""

import numpy as np

from proxops.compiled import LANE_VECTORS, Record, inlined, new_record, record_type, subroutine
from proxops.dynamics.algebra import ZERO, load, store
from proxops.guidance.interface import (
    ACTUATION,
    LawConfig,
    as_delivered,
    put_state,
    set_clock,
    state_in,
)
from proxops.guidance.modulator import lag_of, order
from proxops.navigation.observer import OBSERVER, new_observer, observe, observe_in_gravity
from proxops.navigation.predictor import (
    PREDICTOR,
    advance,
    advance_linearly,
    evader_in,
    new_predictor,
    put_evader,
)

FORESIGHT = record_type(
    observer=OBSERVER,
    model=PREDICTOR,
    pending=ACTUATION,  # the mean of the orders on their way
    shift=LANE_VECTORS,  # how much farther they carry the pursuer than that mean does
)


def new_foresight(config: LawConfig) -> Record:
    return new_record(FORESIGHT, observer=new_observer(config), model=new_predictor(config))


@subroutine
def foresee_linearly(
    sight: Record, modulator: Record, nav: Record, delivered: Record, ahead: Record
) -> None:
    """Fill `ahead` from `nav`, given the thrust `delivered` in the last period."""
    observe(sight.observer, nav, delivered)
    _begin(sight, modulator, nav, ahead)
    if modulator.delay > 0.0:
        advance_linearly(sight.model, ahead, sight.pending, ahead.time, modulator.delay)
    _finish(sight, modulator, ahead)


@subroutine
def foresee_in_gravity(
    sight: Record, modulator: Record, nav: Record, delivered: Record, ahead: Record
) -> None:
    observe_in_gravity(sight.observer, nav, delivered)
    _begin(sight, modulator, nav, ahead)
    for run in range(nav.runs):
        put_evader(sight.model, run, evader_in(sight.observer.model, run))
    if modulator.delay > 0.0:
        advance(sight.model, ahead, sight.pending, nav.runs, modulator.delay)
    ahead.located = True
    for run in range(nav.runs):
        put_evader(ahead, run, evader_in(sight.model, run))
    _finish(sight, modulator, ahead)


@inlined
def is_in_time(time_to_go: float, period: float) -> bool:
    """Whether a fresh command would act for long enough to be worth giving."""
    return time_to_go >= 0.5 * period


@subroutine
def _begin(sight: Record, modulator: Record, nav: Record, ahead: Record) -> None:
    delay, period = modulator.delay, modulator.period
    left = nav.time_to_go - delay
    hold = left if 0.5 * period <= left < 1.5 * period else period
    set_clock(ahead, nav.time + delay, nav.end_time, hold if delay > 0.0 else nav.period)
    ahead.runs, ahead.filtered = nav.runs, True
    whole, share = lag_of(modulator)
    for run in range(nav.runs):
        put_state(ahead, run, state_in(nav, run))
        store(ahead.evader_acceleration, run, load(sight.observer.evader_acceleration, run))
        for part in range(4):
            ahead.thrust_error[part, run] = nav.thrust_error[part, run]
        total = shift = ZERO
        for age in range(whole + (share > 0.0)):
            length = period * (1.0 if age < whole else share)
            kick = as_delivered(nav, run, load(order(modulator, age), run)) * length
            total = total + kick * (1.0 / delay)
            shift = shift + kick * (age * period + 0.5 * (length - delay))
        store(sight.pending.command, run, total)
        store(sight.shift, run, shift)


@subroutine
def _finish(sight: Record, modulator: Record, ahead: Record) -> None:
    for run in range(np.uint64(ahead.runs)):
        store(ahead.position, run, load(ahead.position, run) + load(sight.shift, run))
        store(ahead.velocity, run, load(ahead.velocity, run) + load(modulator.remainder, run))
