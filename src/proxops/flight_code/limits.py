"""What the flight code can carry, and the refusal of anything else by name."""

from proxops.dynamics.forces.drag import Drag
from proxops.dynamics.forces.sunlight import Sunlight
from proxops.dynamics.propagator import ARC_ANGLE
from proxops.errors import InputError, quoted
from proxops.guidance.registry import REPLACED
from proxops.navigation.sensors.camera import Camera
from proxops.navigation.sensors.lidar import Lidar
from proxops.navigation.sensors.rtn import PositionSensor, VelocitySensor
from proxops.rules.corridor import Corridor
from proxops.rules.keep_out import KeepOut
from proxops.rules.leg import Leg
from proxops.rules.light.lighting import Lighting
from proxops.rules.light.sun_exclusion import SunExclusion
from proxops.rules.speed_limit import SpeedLimit
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario
from proxops.simulation.expectations import evader_bound
from proxops.simulation.filter_tuning import filter_tuning

# Each with its name in include/proxops_tables.h.
LAWS = {"game": "GAME", "one-sided": "GAME", "planned": "PLANNED", "coast": "COAST"}
FORCES = {Drag: "drag", Sunlight: "sunlight"}
SENSORS = {PositionSensor: "POSITION", VelocitySensor: "VELOCITY", Lidar: "LIDAR", Camera: "CAMERA"}
RULES = {
    KeepOut: "KEEP_OUT",
    Corridor: "CORRIDOR",
    SpeedLimit: "SPEED_LIMIT",
    Waypoint: "AT_POINT",
    Leg: "ON_LINE",
    SunExclusion: "SUN_EXCLUSION",
    Lighting: "LIGHTING",
}
MOST_ARCS = 256  # as in src/dynamics.h

_USE_PLANNED = (
    'Set pursuer.law = "planned", which also keeps within the bound, or "game" or "one-sided".'
)
_WHY_NOT = {
    "reserve": "it plans again in flight, holds megabytes, and has no useful worst-case time",
    REPLACED: "it stands for a Python function, which cannot be written as C",
}
SAFETY_FILTER = (
    "The flight code does not have the safety filter. Remove pursuer.safety_filter: the planned "
    "law keeps the rules by its plan, and with abort.automatic the monitor watches them."
)
FUNCTION = f"A Python function cannot be exported as flight code. {_USE_PLANNED}"


def refuse_what_cannot_be_carried(scenario: Scenario) -> None:
    law, period = scenario.pursuer.law, scenario.control_period
    if scenario.pursuer.safety_filter:
        raise InputError(SAFETY_FILTER)
    if law not in LAWS:
        reason = _WHY_NOT.get(law, "the flight code does not have it")
        raise InputError(f"The law {quoted(law)} cannot be exported: {reason}. {_USE_PLANNED}")
    if period is None:
        raise InputError(
            'simulation.control_period is "continuous", but flight code runs in steps. Give a '
            'period, like "1 s".'
        )
    if LAWS[law] == "GAME" and scenario.game.solver == "polynomial":
        raise InputError(
            'game.solver = "polynomial" cannot be exported: it needs an eigenvalue solver. Set '
            '"newton", which finds the same root.'
        )
    _refuse_own_parts(scenario)
    longest = MOST_ARCS * ARC_ANGLE / scenario.force_model.fastest_turn
    delay = scenario.thrusters.delay if scenario.thrusters else 0.0
    predicts = law == "planned" or scenario.thrusters or scenario.navigation
    if predicts and delay + 1.5 * period > longest:
        raise InputError(
            f"The flight code predicts at most {longest:.0f} s ahead on this orbit, so that its "
            "loops are bounded. Shorten simulation.control_period or thrusters.delay, so that the "
            "delay and one and a half periods fit in that."
        )


def _refuse_own_parts(scenario: Scenario) -> None:
    for force in scenario.force_model.forces:
        if type(force) not in FORCES:
            raise InputError(
                f"The force {quoted(force.name)} is your own, and cannot be exported: the flight "
                "code predicts gravity, J2, drag and sunlight. Export without its table, and then "
                "fly that code against it with --flight-code."
            )
    tuning = filter_tuning(scenario, evader_bound(scenario))
    for sensor in tuning.sensors if tuning else ():
        if type(sensor) not in SENSORS:
            raise InputError(
                f"The sensor {quoted(type(sensor).__name__)} is your own, and cannot be exported. "
                "Give a position sensor, a lidar or a camera with its noise, or filter its "
                "readings yourself and export with no sensor."
            )
    for rule in scenario.enforced_rules if scenario.abort and scenario.abort.automatic else ():
        if type(rule) not in RULES:
            raise InputError(
                f"The rule {quoted(rule.name)} is your own, and the exported monitor cannot watch "
                "it. Set abort.automatic = false: the plan still keeps the rule."
            )
