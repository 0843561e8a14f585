"""A scenario, read and checked."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from proxops.errors import InputError, quoted
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.rules.rule import Rule
from proxops.scenario import tables
from proxops.scenario.consistency import check_consistency
from proxops.scenario.contradictions import refuse_contradictions
from proxops.scenario.document import Document, check_top_level, overridden
from proxops.scenario.evader_file import sequel_of
from proxops.scenario.followed import Followed
from proxops.scenario.hardware import check_hardware
from proxops.scenario.rule_tables import ScopedTable
from proxops.scenario.settings import Settings
from proxops.scenario.timing import removes_a_waypoint, with_plain_times

FORMAT = 1
_MISHAPS = (
    "abort.at",
    "abort.automatic",
    "thrusters.stuck_at",
    "campaign.abort_at",
    "campaign.stuck_at",
)
_NOT_PASSIVE = (
    "The evader's bound is zero, so plans and checks take it for passive, but its file has a burn "
    "during the game. Remove the bound, and the file will set it."
)


class Scenario(Settings):
    """Two spacecraft and the game between them, in SI. Make one with `proxops.load`.

    `game`, `pursuer`, `evader`, `simulation`, `thrusters`, `abort`, `drag`, `navigation` and
    `campaign` hold the file's tables, key for key. `start` is the RTN state, and `body`, `elements`
    and `epoch` place the evader. `rules` holds the zones, corridor, speed limit, waypoints and set
    paths, with their defaults resolved.
    Treat a scenario as read-only, and use `with_overrides` to vary it.
    """

    # A campaign's plan, with the task that it solves. A variation with that task flies it too.
    campaign_plan: tuple[Any, Any] | None = None
    campaign_row: Mapping[str, Any] | None = None  # how this very run ended in its campaign

    def __init__(
        self, document: Document, folder: Path, default_name: str, doubts: tuple[str, ...] = ()
    ) -> None:
        _check_format(document.get("format", FORMAT))
        check_top_level(document)
        self._document, self._folder, self._default_name = document, folder, default_name
        self.name = _name(document.get("name", default_name))
        super().__init__(document, folder)
        check_consistency(self)
        check_hardware(self)
        refuse_contradictions(self)
        self.followed, self.file_end, warnings = sequel_of(self)
        if self.followed is not None and self.orbit_file is not None:
            warnings += self._bound_the_evader(self.followed)
        self._doubts = doubts
        self.warnings = tuple(dict.fromkeys((*doubts, *self.warnings, *warnings)))

    def _bound_the_evader(self, followed: Followed) -> tuple[str, ...]:
        """With no bound given, the file says what a pursuer must keep in hand."""
        period = self.control_period or 1e-3 * self.game.duration
        needed = followed.thrust_to_keep(self.pursuer.bound, self.game.duration, period)
        only_file = all(law == "coast" or EVADER_LAWS[law].follows_file for law in self.evader_laws)
        if needed and only_file and math.isinf(self.evader.bound):
            self.evader = self.evader.model_copy(update={"max_acceleration": needed})
        return (_NOT_PASSIVE,) if needed and self.evader.bound == 0.0 else ()

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {self.pursuer.law} against {self.evader.law}>"

    @property
    def enforced_rules(self) -> tuple[Rule, ...]:
        return tuple(rule for rule in self.rules if rule.enforced)

    @property
    def rule_times(self) -> dict[str, float]:
        """Each `from` and `until` that is given, by its dotted key."""
        return {
            f"{name}.{key}": time
            for name, table in self._rule_tables.items()
            if isinstance(table, ScopedTable)
            for key, time in (("from", table.opens), ("until", table.until))
            if time is not None
        }

    @property
    def tolerances(self) -> dict[str, float]:
        """The most that each measure of a summary may be, in a run that arrives."""
        goal = self.commanded
        limits = {"miss_m": goal.miss_tolerance, "speed_error_m_s": goal.speed_tolerance}
        if goal.direction is not None:
            limits["lateral_rate_m_s"] = self.game.lateral_limit
        return limits

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Scenario":
        """The same file with some keys changed, as in `{"game.speed": "5 m/s"}`."""
        document = self._document
        if removes_a_waypoint(overrides):
            document = with_plain_times(document, self.orbit_period)
        copy = Scenario(
            overridden(document, overrides), self._folder, self._default_name, self._doubts
        )
        copy.campaign_plan = self.campaign_plan
        return copy

    def without_aborts(self) -> "Scenario":
        """The approach itself, with no abort on the way and no thruster that sticks."""
        if not (self.may_abort or self.may_stick):
            return self
        return self.self_contained().with_overrides(dict.fromkeys(_MISHAPS))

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
        start = tables.Start.model_construct(
            position=(x, y, z), velocity=(vx, vy, vz), dispersed=self.dispersed or None
        )
        vehicles = self.pursuer, self.evader, self.simulation, self.thrusters, self.abort
        forces = self.force_tables.values()
        document: Document = {"format": FORMAT, "name": self.name} | {
            table.heading(): table.model_dump(exclude_none=True)
            for table in (orbit, start, self.game, *vehicles, *forces, self.campaign, self.plan)
            if table is not None
        }
        if self.pursuer.objective == "fuel" and not PURSUER_LAWS[self.pursuer.law].keeps_rules:
            del document["pursuer"]["objective"]  # so that earlier releases can read the file
        for name, table in (self.sensor_tables | self._rule_tables).items():
            heading, _, label = name.partition(".")
            values = table.model_dump(exclude_none=True, by_alias=True)
            document.setdefault(heading, {}).update({label: values} if label else values)
        if self.followed is not None:
            document["ephemeris"] = self.followed.table().model_dump()
        return document

    def self_contained(self) -> "Scenario":
        """The same scenario from `resolved`, so that varying it reads no file again."""
        copy = Scenario(self.resolved(), self._folder, self.name)
        copy.warnings, copy.campaign_plan = self.warnings, self.campaign_plan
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
