"""Delay compensation: the state from which a law steers is that when its next command will act.

Orders that are still on their way are flown ahead, and the pulse remainder is counted as given. So
no law asks twice for the same thing, and none needs to know of pulses or a delay.
"""

from typing import Annotated

from proxops.compiled import LANE_VECTORS, Record, record_type, stage
from proxops.dynamics.algebra import ZERO, load, store, store_row
from proxops.dynamics.propagator import PROPAGATOR, propagate
from proxops.dynamics.states import (
    EVADER,
    NAVIGATION_STATE,
    PURSUER,
    NavigationState,
    as_delivered,
    copy_evader,
    copy_states,
    set_clock,
)
from proxops.guidance.interface import Actuation
from proxops.guidance.modulator import Modulator, lag_of, slot_at

COMPENSATOR = record_type(
    ahead=NAVIGATION_STATE,
    propagator=PROPAGATOR,  # which holds the mean of the orders on their way
    shift=LANE_VECTORS,  # how much farther they carry the pursuer than that mean does
)


@stage
def compensate(
    compensator: Annotated[Record, COMPENSATOR],
    modulator: Modulator,
    actuation: Actuation,
    nav: NavigationState,
) -> bool:
    """Fill in `ahead`. False if a fresh command would act too briefly to be worth giving."""
    ahead, thrust = compensator.ahead, compensator.propagator.thrust
    delay, period, left = modulator.delay, modulator.period, nav.time_to_go - modulator.delay
    hold = left if 0.5 * period <= left < 1.5 * period else period
    set_clock(ahead, nav.time + delay, nav.end_time, hold if delay > 0.0 else nav.period)
    ahead.runs, ahead.filtered = nav.runs, True
    copy_states(nav, ahead)
    if nav.located:
        copy_evader(nav, ahead)
    whole, share = lag_of(modulator)
    for run in range(nav.runs):
        store(ahead.evader_acceleration, run, load(nav.evader_acceleration, run))
        for part in range(4):
            ahead.thrust_error[part, run] = nav.thrust_error[part, run]
        total = shift = ZERO
        for age in range(whole + (share > 0.0)):
            length = period * (1.0 if age < whole else share)
            kick = (
                as_delivered(nav, run, load(modulator.orders[slot_at(modulator, age)], run))
                * length
            )
            total = total + kick * (1.0 / delay)
            shift = shift + kick * (age * period + 0.5 * (length - delay))
        store_row(thrust, PURSUER, run, total)
        store_row(thrust, EVADER, run, load(nav.evader_acceleration, run))
        store(compensator.shift, run, shift)
    if delay > 0.0:
        propagate(compensator.propagator, ahead, nav.time, delay)
    for run in range(nav.runs):
        store(ahead.position, run, load(ahead.position, run) + load(compensator.shift, run))
        store(ahead.velocity, run, load(ahead.velocity, run) + load(actuation.remainder, run))
    return ahead.time_to_go >= 0.5 * ahead.period
