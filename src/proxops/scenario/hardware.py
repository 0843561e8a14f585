"""Thrusters, sensors and air that cannot be flown as they are given."""

import math

from proxops.dynamics.forces.drag import peak_pressure
from proxops.errors import InputError
from proxops.guidance.modulator import LONGEST_DELAY
from proxops.notation import metric, seconds
from proxops.scenario.settings import Settings
from proxops.scenario.vehicle_tables import Navigation, Thrusters


def check_hardware(scenario: Settings) -> None:
    if scenario.thrusters is not None:
        _check_thrusters(scenario, scenario.thrusters)
    if scenario.navigation is not None:
        _check_sensors(scenario.navigation, scenario.control_period or 0.0)
    if scenario.drag is not None:
        _check_decay(scenario)
    elif scenario.campaign is not None and scenario.campaign.density_sigma is not None:
        raise InputError("campaign.density_sigma needs a [drag] table. Add one, or remove it.")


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


def _check_sensors(navigation: Navigation, period: float) -> None:
    lidar = {"range_sigma": "1 cm", "bearing_sigma": "0.05 deg"}
    missing = [key for key in lidar if getattr(navigation, key) is None]
    if navigation.position_sigma is None and len(missing) == len(lidar):
        raise InputError(
            "navigation.position_sigma is missing. Add it under [navigation], like "
            'position_sigma = "5 cm", or give a lidar\'s range_sigma and bearing_sigma.'
        )
    if navigation.position_sigma is None and missing:
        raise InputError(
            f"navigation.{missing[0]} is missing, and a lidar needs it. Add it under "
            f'[navigation], like {missing[0]} = "{lidar[missing[0]]}".'
        )
    if (navigation.period or period) < period * (1.0 - 1e-12):
        raise InputError(
            f"navigation.period is shorter than the control period of {seconds(period)}. "
            "Lengthen it, or shorten simulation.control_period."
        )
    if navigation.outage is not None and navigation.outage[0] > navigation.outage[1]:
        raise InputError("navigation.outage is a start and an end. Put the earlier first.")


def _check_decay(scenario: Settings) -> None:
    """An orbit that sinks by a scale height is re-entering, and no longer nearly Keplerian."""
    air, orbit = scenario.air, scenario.true_orbit
    # Drag acts round all of a circle, and on an ellipse only near perigee.
    share = 1.0 / math.sqrt(1.0 + math.tau * air.semi_major_axis * orbit[1] / air.scale_height)
    drag = peak_pressure(air, orbit) * max(air.pursuer, air.evader)
    if scenario.drag is not None and not scenario.dispersed:
        drag *= max(scenario.drag.density_scale, 1.0)
    if (fall := 2.0 * share * drag * scenario.game.duration / orbit[0]) > air.scale_height:
        raise InputError(
            f"Drag would lower an orbit by {metric(fall, 'm', 2)} in the game, which is re-entry. "
            "Check drag.density and each ballistic_coefficient, or shorten game.duration."
        )
