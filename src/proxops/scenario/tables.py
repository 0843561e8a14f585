"""The tables of a scenario file, with their keys and defaults. Values are held in SI."""

import math
from collections.abc import Sequence
from typing import Annotated, ClassVar

from proxops.dynamics.matrices import MAX_ECCENTRICITY
from proxops.game.goal import SOLVERS
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario import fields
from proxops.scenario.fields import choice, scalar, several
from proxops.scenario.table import Table, Triple, listed
from proxops.scenario.units import (
    ACCELERATION,
    ANGLE,
    AREA_PER_MASS,
    FORCE,
    GRAVITY,
    LENGTH,
    MASS,
    MASS_PER_AREA,
    POSITION_WEIGHT,
    RATE,
    SPEED,
    SPIN,
    TIME,
)

STANDARD_GRAVITY = 9.80665
MAX_RUNS = 10_000_000
MAX_SEED = 2**63 - 1

Angle = Annotated[float, scalar(ANGLE)]
Text = Annotated[str | None, fields.text()]
# Of a safety ellipse: radial, then cross-track.
Amplitudes = Annotated[tuple[float, float] | None, several(2, LENGTH, least=1e-3, most=1e9)]


@listed
class Orbit(Table):
    altitude: Annotated[float | None, scalar(LENGTH, most=1e14)] = None
    semi_major_axis: Annotated[float | None, scalar(LENGTH, most=1e14)] = None
    eccentricity: Annotated[float, scalar(least=0, most=MAX_ECCENTRICITY)] = 0.0
    inclination: Annotated[float, scalar(ANGLE, least=0, most=math.pi)] = 0.0
    raan: Angle = 0.0
    argument_of_perigee: Angle = 0.0
    true_anomaly: Angle = 0.0
    epoch: Text = None
    file: Text = None
    object: Text = None
    body: Text = None
    mu: Annotated[float | None, scalar(GRAVITY, above=0)] = None
    radius: Annotated[float | None, scalar(LENGTH, above=0, most=1e12)] = None
    j2: Annotated[float | None, scalar(least=-1, most=1)] = None

    alternatives: ClassVar = [
        ({"altitude"}, {"semi_major_axis"}),
        ({"file", "object"}, {"altitude", "semi_major_axis", "eccentricity", "inclination"}),
        ({"file", "object"}, {"raan", "argument_of_perigee", "true_anomaly"}),
    ]
    needs: ClassVar = {"object": "file"}


@listed
class Start(Table):
    frame: Annotated[str, fields.frame()] = "RTN"
    position: Annotated[Triple | None, several(3, LENGTH, least=-1e12, most=1e12)] = None
    velocity: Annotated[Triple | None, several(3, SPEED, least=-1e6, most=1e6)] = None
    file: Text = None
    object: Text = None
    dispersed: Annotated[bool | None, fields.flag()] = None

    alternatives: ClassVar = [({"file", "object"}, {"frame", "position", "velocity"})]
    needs: ClassVar = Orbit.needs


class EndOfLeg(Table):
    """The keys of the leg that ends at a waypoint, or at the goal."""

    after: Annotated[float | None, scalar(TIME)] = None  # made a plain time before it is read
    path: Annotated[str | None, choice(("free", "straight", "arc"))] = None
    path_tolerance: Annotated[float | None, scalar(LENGTH, above=0, most=1e9)] = None


@listed
class Game(EndOfLeg):
    duration: Annotated[float, scalar(TIME, least=1e-3)]
    speed: Annotated[
        float | str | None, scalar(SPEED, least=0, most=1e6, words={"free": "free"})
    ] = None
    eta: Annotated[float, scalar(above=1, words={"inf": math.inf})] = 2.0
    direction: Annotated[Triple | None, several(3)] = None
    aim: Annotated[Triple | None, several(3, LENGTH, least=-1e9, most=1e9)] = None
    ellipse: Amplitudes = None
    model: Annotated[str, choice(("elliptic", "circular"))] = "elliptic"
    position_weight: Annotated[
        Triple | str, fields.weights(POSITION_WEIGHT, {"hard": "hard", "paper": "paper"})
    ] = "hard"
    velocity_weight: Annotated[Triple | None, fields.weights(RATE)] = None
    solver: Annotated[str, choice(SOLVERS)] = "newton"
    hold: Annotated[float, scalar(TIME, least=0, words={"none": 0.0})] = 0.0
    miss_tolerance: Annotated[float, scalar(LENGTH, above=0)] = 0.1
    speed_tolerance: Annotated[float, scalar(SPEED, above=0)] = 0.02
    lateral_tolerance: Annotated[float | None, scalar(SPEED, above=0)] = None

    alternatives: ClassVar = [
        ({"duration"}, {"after"}),
        ({"speed"}, {"velocity_weight"}),
        ({"ellipse"}, {"speed", "direction", "velocity_weight"}),
    ]
    examples: ClassVar = {"duration": "2 orbits"}

    @property
    def lateral_limit(self) -> float:
        return self.lateral_tolerance or self.speed_tolerance


class Player(Table):
    law: str
    name: Annotated[str | None, fields.label()] = None
    max_acceleration: Annotated[
        float | None, scalar(ACCELERATION, least=0, most=1e6, words={"none": None})
    ] = None
    thrust: Annotated[float | None, scalar(FORCE, least=0, most=1e12)] = None
    mass: Annotated[float | None, scalar(MASS, least=1e-6)] = None
    isp: Annotated[float | None, scalar(TIME, least=1)] = None
    ballistic_coefficient: Annotated[float | None, scalar(MASS_PER_AREA, least=1e-3)] = None
    solar_area: Annotated[float | None, scalar(AREA_PER_MASS, least=0, most=100)] = None

    alternatives: ClassVar = [({"max_acceleration"}, {"thrust"})]

    @property
    def label(self) -> str:
        return self.name or self.heading().title()

    @property
    def bound(self) -> float:
        """The largest acceleration at the start, or infinity."""
        if self.thrust is not None and self.mass is not None:
            return self.thrust / self.mass
        return math.inf if self.max_acceleration is None else self.max_acceleration

    @property
    def exhaust_speed(self) -> float | None:
        return None if self.isp is None else self.isp * STANDARD_GRAVITY

    def propellant_for(self, delta_v: float) -> float | None:
        """By the rocket equation, given a mass and a specific impulse."""
        if self.mass is None or self.exhaust_speed is None:
            return None
        return -self.mass * math.expm1(-delta_v / self.exhaust_speed)


@listed
class Pursuer(Player):
    law: Annotated[str, choice(PURSUER_LAWS)] = "game"
    objective: Annotated[str, choice(("fuel", "energy"))] = "fuel"
    smallest_burn: Annotated[float | None, scalar(SPEED, least=0, most=1e4)] = None
    safety_filter: Annotated[bool | None, fields.flag()] = None
    thrust_scale: Annotated[float, scalar(least=0, most=100)] = 1.0
    pointing_error: Annotated[Triple, several(3, ANGLE)] = (0.0, 0.0, 0.0)


@listed
class Evader(Player):
    law: Annotated[str, choice(EVADER_LAWS)] = "game"
    direction: Annotated[Triple, several(3)] = (0.0, -1.0, 0.0)
    lead_time: Annotated[float | None, scalar(TIME, least=0)] = None
    period: Annotated[float, scalar(TIME, above=0)] = 600.0
    spin: Annotated[Triple | None, several(3, SPIN, least=-100, most=100)] = None
    inertia: Annotated[Triple | None, several(3, least=1e-9)] = None

    needs: ClassVar = {"inertia": "spin"}


@listed
class Ephemeris(Table):
    """What a saved scenario keeps of orbit.file, for an evader that follows it."""

    burns: Annotated[Sequence[list[float]], fields.rows(5)] = ()
    states: Annotated[Sequence[list[float]], fields.rows(7)] = ()


@listed
class Simulation(Table):
    dynamics: Annotated[str, choice(("linear", "two-body", "j2"))] = "linear"
    control_period: Annotated[
        float | str, scalar(TIME, least=1e-6, words={"continuous": "continuous"})
    ] = 1.0
    seed: Annotated[int, fields.whole_number(0, MAX_SEED)] = 0


Range = tuple[float, float] | None
PositionSpread = Annotated[Triple | None, several(3, LENGTH, least=0, most=1e9, one_for_all=True)]
VelocitySpread = Annotated[Triple | None, several(3, SPEED, least=0, most=1e4, one_for_all=True)]
ForceSpread = Annotated[float | None, scalar(least=0, most=1)]
Covariance = Annotated[tuple[tuple[float, ...], ...] | None, fields.covariance()]


@listed
class Campaign(Table):
    runs: Annotated[int, fields.whole_number(1, MAX_RUNS)] = 1000
    position_sigma: PositionSpread = None
    velocity_sigma: VelocitySpread = None
    covariance: Covariance = None
    thrust_scale_sigma: Annotated[float, scalar(least=0, most=1)] = 0.0
    pointing_sigma: Annotated[float, scalar(ANGLE, least=0, most=math.pi)] = 0.0
    noise_scale: Annotated[Range, several(2, least=0, most=1e6)] = None
    evader_laws: Annotated[tuple[str, ...] | None, fields.choices(EVADER_LAWS)] = None
    evader_direction: Annotated[str, choice(("fixed", "random"))] = "fixed"
    evader_period: Annotated[Range, several(2, TIME, above=0)] = None
    evader_lead_time: Annotated[Range, several(2, TIME, least=0)] = None
    fails_at: Annotated[Range, several(2, TIME, least=0)] = None
    abort_at: Annotated[Range, several(2, TIME, least=0)] = None
    stuck_at: Annotated[Range, several(2, TIME, least=0)] = None
    density_sigma: ForceSpread = None
    sunlight_sigma: ForceSpread = None

    alternatives: ClassVar = [({"covariance"}, {"position_sigma", "velocity_sigma"})]


@listed
class Plan(Table):
    position: Annotated[Triple | None, several(3, LENGTH, least=-1e12, most=1e12)] = None
    velocity: Annotated[Triple | None, several(3, SPEED, least=-1e6, most=1e6)] = None
    position_sigma: PositionSpread = None
    velocity_sigma: VelocitySpread = None
    covariance: Covariance = None
    thrust_error: Annotated[float | None, scalar(least=0, most=1)] = None
    density_sigma: ForceSpread = None
    sunlight_sigma: ForceSpread = None

    alternatives: ClassVar = Campaign.alternatives
