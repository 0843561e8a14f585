"""Thrusters, sensors and forces that cannot be flown as they are given."""

import math

from proxops.errors import InputError
from proxops.guidance.modulator import LONGEST_DELAY
from proxops.notation import seconds
from proxops.scenario.settings import Settings
from proxops.scenario.table import ForceTable, kinds_of
from proxops.scenario.thrusters_table import Thrusters


def check_hardware(scenario: Settings) -> None:
    if scenario.abort is not None and scenario.may_abort:
        scenario.abort.check(scenario)
    _check_times(scenario)
    if scenario.thrusters is not None:
        _check_thrusters(scenario, scenario.thrusters)
    for name, sensors in scenario.sensor_tables.items():
        sensors.check_named(name, scenario)
    for table in scenario.force_tables.values():
        table.check(scenario)
    for kind in kinds_of(ForceTable):
        key, heading = kind.sigma_key, kind.heading()
        if (
            heading not in scenario.force_tables
            and getattr(scenario.campaign, key, None) is not None
        ):
            needed = f"a {kind.player_key}" if kind.player_key else f"a [{heading}] table"
            raise InputError(f"campaign.{key} needs {needed}. Add one, or remove it.")


def _check_times(scenario: Settings) -> None:
    """An abort or a stuck thruster after the end would pass for one that did no harm."""
    for key in ("abort.at", "thrusters.stuck_at", "campaign.abort_at", "campaign.stuck_at"):
        heading, name = key.split(".")
        time = getattr(getattr(scenario, heading), name, None) or 0.0
        if (time[0] if isinstance(time, tuple) else time) >= scenario.game.duration:
            raise InputError(
                f"{key} is not before the game ends, at {seconds(scenario.game.duration)}. "
                "Give an earlier time."
            )


def _check_thrusters(scenario: Settings, thrusters: Thrusters) -> None:
    pursuer, period = scenario.pursuer, scenario.control_period
    if period is None:
        raise InputError(
            'simulation.control_period is "continuous", but [thrusters] works in steps. '
            'Give a period, like "1 s".'
        )
    if thrusters.minimum_pulse is not None and math.isinf(pursuer.bound):
        raise InputError(
            "thrusters.minimum_pulse needs the thrust of a pulse. Add pursuer.max_acceleration, "
            "or pursuer.thrust and pursuer.mass."
        )
    if scenario.may_stick and math.isinf(pursuer.bound):
        raise InputError(
            "A thruster that sticks on needs a thrust. Add pursuer.max_acceleration, or "
            "pursuer.thrust and pursuer.mass."
        )
    if thrusters.stuck_direction is not None and math.hypot(*thrusters.stuck_direction) < 1e-100:
        raise InputError("thrusters.stuck_direction is zero. Give a direction, like [0, 1, 0].")
    if (thrusters.minimum_pulse or 0.0) > period:
        raise InputError(
            f"thrusters.minimum_pulse is longer than the control period of {seconds(period)}. "
            "Shorten it, or lengthen simulation.control_period."
        )
    if thrusters.delay > LONGEST_DELAY * period:
        raise InputError(
            f"thrusters.delay is over {LONGEST_DELAY} control periods. Shorten it, or raise "
            f"simulation.control_period to {1.005 * thrusters.delay / LONGEST_DELAY:.3g} s or more."
        )
    if thrusters.delay and thrusters.delay + 2.0 * period > scenario.game.duration:
        raise InputError("thrusters.delay leaves no time to thrust. Lengthen game.duration.")
    if thrusters.propellant is not None:
        if pursuer.mass is None or pursuer.isp is None:
            raise InputError(
                "thrusters.propellant needs pursuer.mass and pursuer.isp. Add them, like "
                'mass = "12 kg" and isp = "60 s".'
            )
        if thrusters.propellant >= pursuer.mass:
            raise InputError("thrusters.propellant is part of pursuer.mass, so it must be less.")
