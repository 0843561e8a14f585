"""Warnings for a file that says one thing in two ways, which disagree.

The states are what is used, so a check that lacks a key, or cannot read one, is left out.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from proxops.errors import InputError
from proxops.formats.arcs import Arc, Table
from proxops.formats.coasting import rtn_rows
from proxops.formats.epoch import TICKS_PER_SECOND, Epoch
from proxops.formats.frames import EARTH_FIXED, EARTH_RATE
from proxops.formats.quantities import (
    ANGLE,
    LENGTH,
    MASS,
    NO_UNIT,
    SPEED,
    STATE_UNITS,
    Units,
    parse_quantity,
)
from proxops.formats.segment import Segment
from proxops.notation import metric

_METRES, _METRES_PER_SECOND = {"m": 1.0} | LENGTH, {"m/s": 1.0} | SPEED  # a CDM's defaults
_GM: Units = {"km**3/s**2": 1e9, "m**3/s**2": 1.0}
_CONJUNCTION_SHARE = 0.01  # of a distance or speed, by which tools may differ
_ROUNDED_STAMP = 1e-3  # s, in the time of a state
_ELEMENTS_SHARE = 1e-5  # of the radius and speed: tools differ in GM
_ROUNDEST = 1e-3  # of the same: an eccentricity typed as 0 does not stand for 0.4
_ROUNDED_TIME = 1.0  # s, in the time that a header declares
_WIDEST_STEP = 0.35  # rad of orbit, over which the positions give the velocity to 0.3 m/s
_QUIET_SLIP, _LEAST_SLIP = 3e-3, 5.0  # of the speed, and m/s: SGP4 and secular J2 stay under these
_SAMPLE = 25  # intervals


def message_contradictions(segment: Segment, partner: Segment | None) -> list[str]:
    """For an OPM or OMM, or for the object of a CDM whose other is `partner`."""
    checks: list[Callable[[], Iterator[str]]] = [
        lambda: _other_gm(segment),
        lambda: _other_elements(segment),
        lambda: _too_much_propellant(segment),
    ]
    if partner:
        checks.append(lambda: _other_conjunction(*sorted((segment, partner), key=_role)))
    warnings: list[str] = []
    for check in checks:
        with suppress(InputError):
            warnings.extend(check())
    return warnings


def _role(segment: Segment) -> str:
    return segment.text("OBJECT").upper()


def _other_conjunction(first: Segment, second: Segment) -> Iterator[str]:
    (primary, own), (secondary, other) = map(_state_and_rounding, (first, second))
    tca = first.epoch_of(first.require("TCA"))
    primary = first.frame().to_gcrf(primary, tca)
    position, velocity = (second.frame().to_gcrf(secondary, tca) - primary).reshape(2, 3)
    distance, speed = np.linalg.norm([position, velocity], axis=1)
    # A relative velocity may be given in axes that turn.
    turning = distance * np.linalg.norm(primary[3:]) / np.linalg.norm(primary[:3])
    slack = own + other + _CONJUNCTION_SHARE * np.array([distance, speed])
    slack += speed * _ROUNDED_STAMP, turning
    faults = []
    for size_key, vector_key, vector, units, allowed in (
        ("MISS_DISTANCE", "RELATIVE_POSITION", position, _METRES, slack[0]),
        ("RELATIVE_SPEED", "RELATIVE_VELOCITY", velocity, _METRES_PER_SECOND, slack[1]),
    ):
        unit, size = next(iter(units)), float(np.linalg.norm(vector))
        with suppress(InputError):
            stated, rounding = _stated(first, size_key, units)
            if abs(stated - size) > allowed + rounding:
                faults.append(
                    f"{size_key} is {metric(stated, unit)}, but the states are "
                    f"{metric(size, unit)} apart"
                )
        with suppress(InputError):
            parts = np.array([_stated(first, f"{vector_key}_{axis}", units) for axis in "RTN"])
            error = math.dist(parts[:, 0], rtn_rows(primary) @ vector)
            if error > allowed + parts[:, 1].sum():
                faults.append(f"{vector_key} is {metric(error, unit)} from what the states give")
    if faults:
        yield f"The CDM contradicts itself: {'; '.join(faults)}. The states are used: check them."


def _other_gm(segment: Segment) -> Iterator[str]:
    stated, centre = segment.number("GM", _GM), segment.frame().centre
    if not math.isclose(stated, centre.mu, rel_tol=0.01):
        yield (
            f"GM is {stated / 1e9:,.7g} km³/s², but that of CENTER_NAME, {centre.name.upper()}, is "
            f"{centre.mu / 1e9:,.7g}, and is used. Check the centre."
        )


def _other_elements(segment: Segment) -> Iterator[str]:
    if segment.kind != "OPM" or (frame := segment.frame()).name in EARTH_FIXED:
        return
    kind = "TRUE_ANOMALY" if segment.find("TRUE_ANOMALY") else "MEAN_ANOMALY"
    keys = {"SEMI_MAJOR_AXIS": LENGTH, "ECCENTRICITY": NO_UNIT}
    keys |= dict.fromkeys(("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", kind), ANGLE)
    values, roundings = np.array([_stated(segment, *each) for each in keys.items()]).T
    axis, e, *angles, anomaly = values.tolist()
    if not (axis > 1 and 0 <= e < 1):
        return
    # Imported late because it loads Numba, which most readings never need.
    from proxops.dynamics.kepler import Elements, eccentric_anomaly, state_from_elements

    # The standard's own examples give a mean anomaly as TRUE_ANOMALY, so either will do.
    _, sine, cosine = eccentric_anomaly(anomaly, e)
    anomalies = anomaly, math.atan2(math.sqrt(1 - e * e) * sine, cosine - e)
    state, rounding = _state_and_rounding(segment)
    implied = (
        state_from_elements(Elements._make([axis, e, *angles, each]), frame.centre.mu)
        for each in anomalies
    )
    error = min((each - state for each in implied), key=lambda each: each @ each)
    errors, sizes = np.linalg.norm(np.reshape([error, state], (2, 2, 3)), axis=2)
    share = np.minimum(roundings / [axis, 0.5, 1, 1, 1, 1], _ROUNDEST).sum() / (1 - e) ** 1.5
    if (errors > rounding + (share + _ELEMENTS_SHARE) * sizes).any():
        yield (
            f"The OPM contradicts itself: its Keplerian elements lie {metric(errors[0], 'm')} and "
            f"{metric(errors[1], 'm/s')} from its state vector. The state vector is used: check it."
        )


def _too_much_propellant(segment: Segment) -> Iterator[str]:
    entries, mass = segment.entries.get("MAN_DELTA_MASS", []), segment.number("MASS", MASS)
    used = sum(abs(parse_quantity(entry.text, MASS)) for entry in entries)
    if used and used >= mass:
        yield (
            f"The manoeuvres' MAN_DELTA_MASS comes to {used:,.6g} kg, but MASS is only "
            f"{mass:,.6g} kg. Their Δv is used: check it."
        )


def _state_and_rounding(segment: Segment) -> tuple[np.ndarray, np.ndarray]:
    """In the file's own frame. A number with its zeros trimmed is as precise as its kin."""
    state, roundings = np.array([_stated(segment, *each) for each in STATE_UNITS.items()]).T
    if not 1 < np.abs(state).max() < 1e12 or not state[:3].any():
        raise InputError("The state is no orbit.")
    return state, np.sqrt(3) * np.minimum(roundings.reshape(2, 3).min(axis=1), [50.0, 0.5])


def _stated(segment: Segment, key: str, units: Units) -> tuple[float, float]:
    """A number, and half of a unit in its last place."""
    value, text = segment.number(key, units), segment.text(key)
    last_place = re.sub(r"[\d.]+", _one_in_the_last_place, text, count=1)
    return value, abs(parse_quantity(last_place, units)) / 2


def _one_in_the_last_place(digits: re.Match[str]) -> str:
    return re.sub(r"\d", "0", digits[0].rstrip("."))[:-1] + "1"


def span_contradictions(segment: Segment, table: Table, may_be_cut: bool) -> list[str]:
    """An OEM segment's declared times against its rows. `early_end` judges one that may be cut."""
    warnings = []
    for edge, verb, row, outward in (("START", "begin", 0, -1), ("STOP", "end", -1, 1)):
        actual, usable = Epoch.from_ticks(table.ticks[row]), table.stop if row else table.start
        with suppress(InputError):
            key = f"{edge}_TIME"
            declared = segment.epoch_of(segment.require(key))
            if outward * (actual - declared) < _ROUNDED_TIME:  # no row lies beyond it
                if segment.has_covariances or (row and may_be_cut):  # the span counts them too
                    continue
                key, declared = (f"USEABLE_{key}", usable) if usable else (key, declared)
                if outward * (declared - actual) < _ROUNDED_TIME:
                    continue
            warnings.append(
                f"{key} on {segment.require(key).place} is {declared}, but the segment's states "
                f"{verb} at {actual}. The states' own times are used: check them."
            )
    return warnings


def velocity_contradictions(arcs: list[Arc]) -> list[str]:
    """Velocities that are not the rates of the positions, as when they are in other axes."""
    for arc in arcs:
        slips, allowed = _slips(arc)
        if (slips > allowed).sum() > max(len(slips) / 2, 2):  # one stray row spoils two intervals
            slip = metric(float(np.median(slips)), "m/s", 3)
            return [
                f"The velocities from {arc.start} differ by about {slip} from the rate at which "
                "the positions change. Check their frame and units, and the times."
            ]
    return []


def _slips(arc: Arc) -> tuple[np.ndarray, np.ndarray]:
    """By how much they differ over a sample of the short intervals, and by how much they may."""
    count, mu = len(arc.ticks) - 1, arc.frame.centre.mu
    rows = np.linspace(0, count - 1, min(count, _SAMPLE)).astype(int)[:, None] + [0, 1]
    steps = np.diff(arc.ticks[rows]) / TICKS_PER_SECOND
    position, velocity = np.split(arc.rows[rows], 2, axis=2)
    radius = np.linalg.norm(position, axis=2, keepdims=True)
    spin = np.array([0.0, 0.0, EARTH_RATE * (arc.frame.name in EARTH_FIXED)])
    pull = -mu * position / radius**3 - np.cross(spin, 2 * velocity + np.cross(spin, position))
    # The trapezoid rule, with its end correction.
    mean = velocity.mean(axis=1) - steps / 12 * (pull[:, 1] - pull[:, 0])
    slips = np.linalg.norm((position[:, 1] - position[:, 0]) / steps - mean, axis=1, keepdims=True)
    speed = np.sqrt(mu / radius.min(axis=1))
    rounding = 2 * (arc.rounding[0] + _ROUNDED_STAMP * speed) / steps + arc.rounding[1]
    short = steps * (speed / radius.min(axis=1) + spin[2]) < _WIDEST_STEP
    return slips[short], (np.maximum(_QUIET_SLIP * speed, _LEAST_SLIP) + rounding)[short]
