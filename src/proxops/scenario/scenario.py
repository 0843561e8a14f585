"""A scenario, read and checked."""

import math
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import tomli_w

from proxops.compiled import Array
from proxops.dynamics.kepler import mean_anomaly, state_from_elements
from proxops.dynamics.linear import LinearOrbit
from proxops.errors import InputError, quoted
from proxops.game.goal import Goal, checked_goal
from proxops.scenario import tables
from proxops.scenario.consistency import check_consistency
from proxops.scenario.document import Document, check_top_level, overridden
from proxops.scenario.placement import place

FORMAT = 1


class Scenario:
    """Two spacecraft and the game between them, in SI. Make one with `proxops.load`.

    `game`, `pursuer`, `evader`, `simulation`, `navigation` and `campaign` hold the file's tables,
    key for key. `start` is the RTN state, and `body`, `elements` and `epoch` place the evader.
    Treat a scenario as read-only, and use `with_overrides` to vary it.
    """

    def __init__(self, document: Document, folder: Path, default_name: str) -> None:
        _check_format(document.get("format", FORMAT))
        check_top_level(document)
        self._document, self._folder, self._default_name = document, folder, default_name
        self.name = _name(document.get("name", default_name))

        orbit = tables.Orbit.read(document.get("orbit", {}))
        start = tables.Start.read(document.get("start", {}))
        self.body, self.elements, self.start, self.epoch, self.warnings = place(
            orbit, start, folder
        )
        self.start.flags.writeable = False

        period = self.orbit_period
        self.game = tables.Game.read(document.get("game", {}), period)
        self.pursuer = tables.Pursuer.read(document.get("pursuer", {}))
        self.evader = tables.Evader.read(document.get("evader", {}), period)
        self.simulation = tables.Simulation.read(document.get("simulation", {}), period)
        self.navigation: tables.Navigation | None = None
        if "navigation" in document:
            self.navigation = tables.Navigation.read(document["navigation"], period)
        self.campaign: tables.Campaign | None = None
        if "campaign" in document:
            self.campaign = tables.Campaign.read(document["campaign"], period)
        self.goal = _goal(self.game)
        check_consistency(self)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.pursuer.law} against {self.evader.law}>"

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The same file with some keys changed, as in `{"game.speed": "5 m/s"}`."""
        return Scenario(overridden(self._document, overrides), self._folder, self._default_name)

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

    @property
    def true_orbit(self) -> LinearOrbit:
        e = self.elements.eccentricity
        return LinearOrbit(self.mean_motion, e, mean_anomaly(self.elements.true_anomaly, e))

    @property
    def model_orbit(self) -> LinearOrbit:
        """The orbit as the laws take it to be."""
        return LinearOrbit(self.mean_motion) if self.game.model == "circular" else self.true_orbit

    def resolved(self) -> Document:
        """Every key with its value in SI, and the states from any orbit files written in."""
        body = self.body
        orbit = tables.Orbit.model_construct(
            **self.elements._asdict(),
            epoch=self.epoch and self.epoch.isoformat(),
            body=body.name,
            mu=body.mu,
            radius=body.radius,
            j2=body.j2,
        )
        x, y, z, vx, vy, vz = self.start.tolist()
        start = tables.Start.model_construct(position=(x, y, z), velocity=(vx, vy, vz))
        others = (self.pursuer, self.evader, self.simulation, self.navigation, self.campaign)
        return {"format": FORMAT, "name": self.name} | {
            table.heading(): table.model_dump(exclude_none=True)
            for table in (orbit, start, self.game, *others)
            if table is not None
        }

    def self_contained(self) -> "Scenario":
        """The same scenario from `resolved`, so that varying it reads no file again."""
        copy = Scenario(self.resolved(), self._folder, self.name)
        copy.warnings = self.warnings
        return copy

    def to_toml(self) -> str:
        """A scenario file that needs no other file, and flies exactly as this one does."""
        return tomli_w.dumps(self.resolved())


def _check_format(version: Any) -> None:
    if type(version) is int and FORMAT < version < 1_000_000:
        raise InputError(
            f"format = {version} is newer than this proxops, which reads {FORMAT}. Upgrade proxops."
        )
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        raise InputError(f"format is not a known version. Write format = {FORMAT}.")


def _name(name: Any) -> str:
    if isinstance(name, list | dict):
        raise InputError(f"name: {quoted(name)} is not text. Put it in quotes.")
    return str(name).strip().encode(errors="replace").decode()


def _goal(game: tables.Game) -> Goal:
    if game.speed is None and game.velocity_weight is None:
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
