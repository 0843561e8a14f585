"""A scenario's flight computer, as the rows of the C tables."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from proxops.compiled import Array, Record
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.forces.sunlight import Sunlight
from proxops.dynamics.states import PURSUER
from proxops.errors import InputError
from proxops.flight_code.layout import constant, fill, sealed, struct
from proxops.flight_code.limits import FORCES, LAWS, RULES, SENSORS
from proxops.game.goal import SOLVERS
from proxops.guidance import game, planned
from proxops.guidance.abort.burn import AbortTable
from proxops.guidance.abort.monitor import Watch, last_turns
from proxops.guidance.interface import LawConfig, LawInstance
from proxops.guidance.onboard import FlightComputer
from proxops.navigation.navigator import FilterTuning
from proxops.rules.leg import Leg
from proxops.rules.rule import Rule
from proxops.rules.waypoint import Waypoint
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.tables import armed
from proxops.simulation.configuration import avionics_for, config_for, law_of
from proxops.simulation.dispersions import Runs

_CUBIC = planned.TERMS - 1


class Tables(NamedTuple):
    """Arrays of rows, in the order of `proxops_tables`."""

    settings: np.ndarray
    pieces: np.ndarray
    rejoinings: np.ndarray
    rules: np.ndarray
    attitudes: np.ndarray


def tables_of(scenario: Scenario) -> Tables:
    """The values are read from the Python's own computer, once that has been set up."""
    runs = Runs.nominal(scenario)
    config = config_for(scenario, PURSUER, runs)
    avionics = avionics_for(scenario, config)
    if scenario.abort is not None:
        avionics = armed(avionics, scenario)
    python = FlightComputer(law_of(scenario, PURSUER).brief, config, avionics)
    settings, law, tuning = _rows("settings", 1), LAWS[scenario.pursuer.law], avionics.tuning
    navigation = "FILTER" if tuning else "OBSERVER" if avionics.dynamics else "AS_GIVEN"
    fill(
        settings,
        format=constant("TABLES_FORMAT"),
        law=constant(law),
        navigation=constant(navigation),
        duration=config.duration,
        period=config.control_period,
        bound=config.bound,
    )
    _fill_model(settings["model"], avionics.dynamics or ForceModel(config.orbit), scenario)
    if law == "GAME":
        _fill_game(settings["game"], python.law)
    elif law == "PLANNED":
        _copy(settings["tracker"], planned.corrector_of(python.law))
    if avionics.thrusters:
        fill(settings["thrusters"], modelled=True)
        _copy(settings["thrusters"], python.computer["modulator"], but=("modelled",))
    if tuning:
        _fill_filter(settings["filter"], python.computer["navigator"], tuning)
    _fill_aborts(settings["aborts"], avionics.aborts, runs.abort_at[0])
    others = *_plan(config), *_watched(settings["monitor"], avionics.watch)
    counts = ("piece_count", "rejoining_count", "rule_count", "attitude_count")
    fill(settings, **dict(zip(counts, map(len, others), strict=True)))
    return Tables(*map(sealed, (settings, *others)))


def _rows(kind: str, count: int) -> np.ndarray:
    return np.zeros(count, struct(kind))


def _copy(rows: np.ndarray, source: Record | np.ndarray, but: tuple[str, ...] = ()) -> None:
    """Fields that have the same names in the Python."""
    fill(rows, **{name: source[name] for name in rows.dtype.names or () if name not in but})


def _fill_model(row: np.ndarray, model: ForceModel, scenario: Scenario) -> None:
    (major, minor), (mu, oblateness) = model.record()["semi_axes"], model.gravity or (0.0, 0.0)
    axes, sun = np.eye(3) if scenario.polar_axes is None else scenario.polar_axes.T, model.sun
    fill(row, orbit=model.orbit, mu=mu, oblateness=oblateness, major=major, minor=minor, axes=axes)
    fill(row, fastest_turn=model.fastest_turn, surface=model.surface)
    fill(row, evader=model.evader or np.zeros(6))
    for force in model.forces:
        part, values = row[FORCES[type(force)]], dataclasses.asdict(force)
        fill(part, **{name: values[name] for name in part.dtype.names or ()})
        sun = force.sun if isinstance(force, Sunlight) else sun
    if sun is not None:
        fill(row["sun"], centre=sun.centre, major=sun.major, minor=sun.minor)
        fill(row["sun"], orbit=(sun.mean_motion, sun.eccentricity, sun.mean_anomaly))


def _fill_game(row: np.ndarray, law: LawInstance) -> None:
    memory = game.memory_of(law)
    solver = memory["game"]
    own = {
        "approximate": solver["solver"] == SOLVERS.index("approximate"),
        "velocity": solver["target"],
        "fixed_b": 0.0 if math.isnan(solver["b"][0]) else solver["b"][0],
        "hold_from": memory["hold_from"],
        "gain": memory["gains"][PURSUER],
    }
    fill(row, **own)
    _copy(row, solver, but=tuple(own))


def _fill_filter(row: np.ndarray, navigator: Record, tuning: FilterTuning) -> None:
    flags = ("every_step", "may_lack_range", "sensor_count")
    fill(row, **{name: navigator[name] for name in flags})
    _copy(row, navigator["covariance"], but=(*flags, "sensors"))
    for at, sensor in enumerate(tuning.sensors):
        entry, installed = row["sensors"][:, at], navigator["sensors"][at]
        fill(entry, kind=constant(SENSORS[type(sensor)]), sigmas=installed["parameters"][:4])
        _copy(entry, installed, but=("kind", "sigmas"))


def _fill_aborts(row: np.ndarray, table: AbortTable | None, commanded_at: float) -> None:
    fill(row, at=commanded_at)
    if table is not None:
        rows = np.zeros((constant("MOST_ABORTS"), 4))
        rows[: len(table.rows)] = table.rows
        fill(row, count=len(table.rows), rows=rows, commit=table.commit)


def _plan(config: LawConfig) -> tuple[np.ndarray, np.ndarray]:
    """The pieces, and the way back from a dispersed start for as many of them as it lasts."""
    plan = np.zeros(0, planned.PIECE) if config.reference is None else config.reference
    if len(plan) > constant("MOST_PIECES"):
        raise InputError(
            f"The plan has {len(plan):,} pieces, and the flight code holds "
            f"{constant('MOST_PIECES'):,}. Shorten game.duration, or export each phase on its own."
        )
    pieces, terms = _rows("piece", len(plan)), plan["terms"]
    fill(pieces, state=terms[:, :_CUBIC], thrust=terms[:, _CUBIC, :3])
    fill(pieces, opens=plan["opens"], closes=plan["closes"], gain=plan["gain"])
    _copy(pieces["targeting"], plan["targeting"])
    lasts = np.flatnonzero(plan["rejoining"].any(axis=(1, 2, 3))).max(initial=-1) + 1
    rejoinings, effects = _rows("rejoining", lasts), plan["rejoining"][:lasts]
    fill(rejoinings, state=effects[:, :_CUBIC], thrust=effects[:, _CUBIC, :3])
    return pieces, rejoinings


def _watched(row: np.ndarray, watch: Watch | None) -> tuple[np.ndarray, np.ndarray]:
    """The monitor's rules, and the evader's attitude."""
    if watch is None:
        return _rows("rule", 0), _rows("attitude", 0)
    clearance, leave, within = watch.limits
    fill(row, enabled=True, aim=watch.aim, fastest=watch.fastest, evader_bound=watch.evader_bound)
    fill(row, clearance=clearance, leave=leave, within=within, drift_time=watch.drift_time)
    rules = _rows("rule", len(watch.rules))
    for at, rule in enumerate(watch.rules):
        entry, (opens, closes) = rules[at : at + 1], rule.window
        fill(entry, kind=constant(_kind_of(rule)), turns=rule.tumble is not None)
        fill(entry, opens=opens, closes=closes, **rule.terms._asdict())
    spline: Array = np.empty((0, 4, 4))
    if watch.attitude is not None:
        turning_from, spline = last_turns(watch.attitude)
        fill(row, turning_from=turning_from, attitude_step=watch.attitude.step)
    attitudes = _rows("attitude", len(spline))
    fill(attitudes, terms=spline)
    return rules, attitudes


def _kind_of(rule: Rule) -> str:
    if isinstance(rule, Waypoint) and rule.ellipse is not None:
        return "ON_ELLIPSE"
    return "ON_ARC" if isinstance(rule, Leg) and rule.is_arc else RULES[type(rule)]
