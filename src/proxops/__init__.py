"""Guide one spacecraft to another that may manoeuvre, arriving at a chosen speed.

States are the pursuer's relative to the evader, [x, y, z, vx, vy, vz], in SI and in the rotating
RTN frame: x radial outward, y along track, z along the orbit normal. The names below are the whole
public interface, with `proxops.interop`. Each is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proxops.campaign.result import CampaignResult, load_campaign
    from proxops.campaign.runner import run_campaign
    from proxops.dynamics.frames import inertial_to_rtn, lvlh_to_rtn, rtn_to_inertial, rtn_to_lvlh
    from proxops.dynamics.matrices import gramian, transition_matrix
    from proxops.errors import InputError
    from proxops.flight_code.export import export
    from proxops.flight_code.exported import FlightCode
    from proxops.formats.reader import read_orbit
    from proxops.game.conjugate_point import conjugate_point
    from proxops.guidance.game_law import Command, EllipticGameLaw, GameLaw
    from proxops.guidance.stepping import ReserveLaw
    from proxops.report import plots
    from proxops.runs.result import Result, load_result
    from proxops.runs.simulate import simulate
    from proxops.scenario.loading import load
    from proxops.scenario.scenario import Scenario
    from proxops.simulation.assurance.stand_alone import SafetyFilter
    from proxops.simulation.controller import Controller
    from proxops.simulation.own_laws import batched
    from proxops.studies.check import CheckResult, check
    from proxops.studies.compare import compare
    from proxops.studies.gauntlet import gauntlet
    from proxops.studies.plan import PlanResult, plan
    from proxops.studies.safety import SafetyResult, safety
    from proxops.studies.schedule import ScheduleResult, schedule

_MODULES = {
    "campaign.result": ("CampaignResult", "load_campaign"),
    "campaign.runner": ("run_campaign",),
    "dynamics.frames": ("inertial_to_rtn", "lvlh_to_rtn", "rtn_to_inertial", "rtn_to_lvlh"),
    "dynamics.matrices": ("gramian", "transition_matrix"),
    "errors": ("InputError",),
    "flight_code.export": ("export",),
    "flight_code.exported": ("FlightCode",),
    "formats.reader": ("read_orbit",),
    "game.conjugate_point": ("conjugate_point",),
    "guidance.game_law": ("Command", "EllipticGameLaw", "GameLaw"),
    "guidance.stepping": ("ReserveLaw",),
    "scenario.loading": ("load",),
    "scenario.scenario": ("Scenario",),
    "simulation.assurance.stand_alone": ("SafetyFilter",),
    "simulation.controller": ("Controller",),
    "simulation.own_laws": ("batched",),
    "runs.result": ("Result", "load_result"),
    "runs.simulate": ("simulate",),
    "studies.check": ("CheckResult", "check"),
    "studies.compare": ("compare",),
    "studies.gauntlet": ("gauntlet",),
    "studies.plan": ("PlanResult", "plan"),
    "studies.safety": ("SafetyResult", "safety"),
    "studies.schedule": ("ScheduleResult", "schedule"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}

__all__ = [
    "CampaignResult",
    "CheckResult",
    "Command",
    "Controller",
    "EllipticGameLaw",
    "FlightCode",
    "GameLaw",
    "InputError",
    "PlanResult",
    "ReserveLaw",
    "Result",
    "SafetyFilter",
    "SafetyResult",
    "Scenario",
    "ScheduleResult",
    "batched",
    "check",
    "compare",
    "conjugate_point",
    "export",
    "gauntlet",
    "gramian",
    "inertial_to_rtn",
    "load",
    "load_campaign",
    "load_result",
    "lvlh_to_rtn",
    "plan",
    "plots",
    "read_orbit",
    "rtn_to_inertial",
    "rtn_to_lvlh",
    "run_campaign",
    "safety",
    "schedule",
    "simulate",
    "transition_matrix",
]


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("proxops.report.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'proxops' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"proxops.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
