"""What a scenario's tables say, before they are checked against each other."""

import math
from functools import cached_property
from pathlib import Path
from typing import cast

from proxops.compiled import Array
from proxops.dynamics.attitude import Tumble
from proxops.dynamics.bodies import Body
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.gravity import gravity_of
from proxops.dynamics.kepler import mean_anomaly, state_from_elements
from proxops.dynamics.linear import LinearOrbit
from proxops.errors import InputError
from proxops.game.goal import Goal, checked_goal
from proxops.rules.ellipse import SafetyEllipse
from proxops.rules.rule import MAX_RULES, Rule
from proxops.rules.waypoint import Waypoint
from proxops.scenario import tables
from proxops.scenario.abort_table import Abort
from proxops.scenario.axes import into, polar_axes
from proxops.scenario.document import Document
from proxops.scenario.drag import Drag
from proxops.scenario.legs import legs_of
from proxops.scenario.placement import place
from proxops.scenario.port import check_tumble, goal_in_rtn
from proxops.scenario.sensor_tables import Navigation
from proxops.scenario.sunlight import sun_of
from proxops.scenario.table import ForceTable, RuleTable, SensorTable, kinds_of
from proxops.scenario.thrusters_table import Thrusters
from proxops.scenario.timing import with_plain_times

_USUAL_STUCK_FOR = 10.0  # s
_SIZES = ("size", "position_weight", "velocity_weight", "inertia")  # in any frame, if all are equal


class Settings:
    def __init__(self, document: Document, folder: Path) -> None:
        orbit = tables.Orbit.read(document.get("orbit", {}))
        start = tables.Start.read(document.get("start", {}))
        self.body, self.elements, self.start, self.epoch, self.warnings, self.orbit_file = place(
            orbit, start, folder
        )
        self.start.flags.writeable = False
        self.dispersed = bool(start.dispersed)

        period = self.orbit_period
        document = with_plain_times(document, period)
        self.game = tables.Game.read(document.get("game", {}), period)
        self.pursuer = tables.Pursuer.read(document.get("pursuer", {}))
        self.evader = tables.Evader.read(document.get("evader", {}), period)
        self.simulation = tables.Simulation.read(document.get("simulation", {}), period)
        self.sensor_tables = SensorTable.read_all(document, period)
        if self.sensor_tables:
            self.sensor_tables = {"navigation": Navigation()} | self.sensor_tables
        self.navigation = cast(Navigation | None, self.sensor_tables.get("navigation"))
        self.campaign = tables.Campaign.read_any(document, period)
        self.plan = tables.Plan.read_any(document, period)
        self.ephemeris = tables.Ephemeris.read_any(document, period)
        self.thrusters = Thrusters.read_any(document, period)
        self.abort, campaign = Abort.read_any(document, period), self.campaign or tables.Campaign()
        if self.abort is None and campaign.abort_at:
            self.abort = Abort()
        is_watched = self.abort is not None and self.abort.automatic
        if self.thrusters is None and (campaign.fails_at or campaign.stuck_at or is_watched):
            self.thrusters = Thrusters()
        implied: Document = {
            kind.heading(): {}
            for kind in kinds_of(ForceTable)
            for player in (self.pursuer, self.evader)
            if getattr(player, kind.player_key, None) is not None
        }
        given = ForceTable.read_all(implied | document, period)
        self.force_tables = {heading: table.resolved(self) for heading, table in given.items()}
        self.forces = tuple(table.force(self) for table in self.force_tables.values())
        self.drag = cast(Drag | None, self.force_tables.get("drag"))

        # `commanded` is the goal as it was given. With a spin, that is in the evader's body axes.
        self.goal = self.commanded = _goal(self.game)
        if self.tumble is not None:
            check_tumble(self.tumble)
            self.goal = goal_in_rtn(self.commanded, self.tumble, self.game.duration)
        amplitudes = self.game.ellipse
        self.ellipse = None if amplitudes is None else SafetyEllipse(self.goal.aim, *amplitudes)
        self._rule_tables = RuleTable.read_all(document, period)
        self.rules = self._rules()
        seeing = self._rule_tables | self.sensor_tables
        looking = [name for name, table in seeing.items() if table.looks_at_sun(self)]
        self.sun = sun_of(self, f"[{looking[0]}]") if looking else None
        if start.frame != "RTN" and (keys := self._vectors_given()):
            self.warnings += (
                f"start.frame is {start.frame}, but it covers [start] alone. "
                f"Other vectors are read in RTN: {', '.join(keys)}.",
            )

    def _rules(self) -> tuple[Rule, ...]:
        """Waypoints come after the others, in order of time, and then any set paths."""
        rules = [table.rule(name, self) for name, table in self._rule_tables.items()]
        waypoints = sorted((r for r in rules if isinstance(r, Waypoint)), key=lambda r: r.window)
        ends = [(each, cast(tables.EndOfLeg, self._rule_tables[each.name])) for each in waypoints]
        rules = [
            *(r for r in rules if not isinstance(r, Waypoint)),
            *waypoints,
            *legs_of(self, ends),
        ]
        if len(rules) > MAX_RULES:
            raise InputError(
                f"There are {len(rules)} rules, over the limit of {MAX_RULES}. Remove some."
            )
        if len({rule.name for rule in rules}) < len(rules):
            raise InputError("waypoint.game and the game both have a path. Rename the waypoint.")
        return tuple(rules)

    def _vectors_given(self) -> list[str]:
        """The keys outside [start] whose meaning depends on the frame."""
        others = {"game": self.game, "pursuer": self.pursuer, "evader": self.evader}
        return [
            f"{name}.{key}"
            for name, table in (others | self._rule_tables).items()
            for key in sorted(table.model_fields_set)
            if isinstance(value := getattr(table, key), tuple) and len(value) == 3
            if len(set(value)) > 1 or (any(value) and key not in _SIZES)
        ]

    @property
    def has_sun(self) -> bool:
        """Whether the Sun plays any part."""
        return self.sun is not None or "sunlight" in self.force_tables

    @property
    def mean_motion(self) -> float:
        return math.sqrt(self.body.mu / self.elements.semi_major_axis**3)

    @property
    def orbit_period(self) -> float:
        return math.tau / self.mean_motion

    @property
    def control_period(self) -> float | None:
        """How long each command is held, or None if control is continuous."""
        period = self.simulation.control_period
        return None if isinstance(period, str) else period

    @cached_property
    def evader_state(self) -> Array:
        """The evader's inertial state at the start."""
        return state_from_elements(self.elements, self.body.mu)

    @cached_property
    def polar_axes(self) -> Array | None:
        """The axes that are flown in, since kernels put J2 about z. None for the scenario's own."""
        return polar_axes(self.body, self.epoch) if self.simulation.dynamics == "j2" else None

    @cached_property
    def polar_state(self) -> Array:
        """`evader_state` in the axes that are flown in."""
        return into(self.polar_axes, self.evader_state)

    @cached_property
    def tumble(self) -> Tumble | None:
        if self.evader.spin is None:
            return None
        if self.game.ellipse is not None:
            raise InputError("game.ellipse has no port for evader.spin to turn. Remove the spin.")
        j2 = self.simulation.dynamics == "j2"
        perturbed = (self.body, tuple(self.polar_state.tolist())) if j2 else None
        inertia = self.evader.inertia or (1.0, 1.0, 1.0)
        return Tumble(self.evader.spin, inertia, self.game.duration, self.true_orbit, perturbed)

    @property
    def thrusts_by_axes(self) -> bool:
        return self.thrusters is not None and self.thrusters.layout == "axes"

    @property
    def may_abort(self) -> bool:
        """Whether a flight could call on [abort]."""
        abort, drawn = self.abort, self.campaign and self.campaign.abort_at
        return abort is not None and bool(abort.automatic or abort.at is not None or drawn)

    @property
    def may_stick(self) -> bool:
        thrusters, drawn = self.thrusters, self.campaign and self.campaign.stuck_at
        return thrusters is not None and bool(thrusters.stuck_at is not None or drawn)

    @property
    def stuck_for(self) -> float:
        return (self.thrusters and self.thrusters.stuck_for) or _USUAL_STUCK_FOR

    @property
    def evader_laws(self) -> tuple[str, ...]:
        """The evader's own law, then any that a campaign draws."""
        return self.evader.law, *((self.campaign and self.campaign.evader_laws) or ())

    @property
    def true_orbit(self) -> LinearOrbit:
        e = self.elements.eccentricity
        return LinearOrbit(self.mean_motion, e, mean_anomaly(self.elements.true_anomaly, e))

    @property
    def true_body(self) -> Body:
        """The central body, with the J2 that is flown."""
        return self.body if self.simulation.dynamics == "j2" else self.body._replace(j2=0.0)

    @cached_property
    def force_model(self) -> ForceModel:
        """The dynamics as they are expected, in the axes that are flown in."""
        gravity = None if self.simulation.dynamics == "linear" else gravity_of(self.true_body)
        axis, evader = self.elements.semi_major_axis, tuple(self.polar_state.tolist())
        surface = self.body.radius
        return ForceModel(self.true_orbit, axis, evader, gravity, surface, self.forces, self.sun)

    @property
    def model_orbit(self) -> LinearOrbit:
        """The orbit as the laws take it to be."""
        return LinearOrbit(self.mean_motion) if self.game.model == "circular" else self.true_orbit


def _goal(game: tables.Game) -> Goal:
    if game.speed is None and game.velocity_weight is None and game.ellipse is None:
        raise InputError('game.speed is missing. Add it under [game]: speed = "15 m/s", or "free".')
    try:
        return checked_goal(
            None if game.speed == "free" else game.speed,
            **game.model_dump(include={"eta", "direction", "position_weight", "velocity_weight"}),
            solver=game.solver,
            aim=game.aim,
            hold=game.hold,
            miss_tolerance=game.miss_tolerance,
            speed_tolerance=game.speed_tolerance,
        )
    except InputError as error:
        raise InputError(f"game.{error}") from None
