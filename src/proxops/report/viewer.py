"""What the page's 3-D view is given to draw."""

from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.force_model import tabulate_forces
from proxops.dynamics.gravity import coast, gravity_of
from proxops.dynamics.linear import place
from proxops.report import style
from proxops.report.margins import judged
from proxops.report.shapes import points_of, shapes_as_given
from proxops.report.style import Unit, unit_for
from proxops.report.thinning import path_rows
from proxops.runs.result import Result
from proxops.scenario.axes import into
from proxops.scenario.scenario import Scenario
from proxops.simulation.dispersions import Runs
from proxops.simulation.outcome import lengths

_COLOURS = {"pursuer": style.PURSUER, "evader": style.EVADER, "full": style.SATURATED}
_FORCE_TURN, _MOST_FORCES = 0.15, 4000  # radians between samples of the forces, and their number
_SHOWN_TURN, _MOST_TURNS = 0.04, 1000  # radians between rows, and the most rows that this adds


def _short(values: Array, digits: int = 5) -> list[Any]:
    """Plain lists of numbers, rounded to keep the page small."""
    return np.reshape([float(f"{v:.{digits}g}") for v in values.flat], values.shape).tolist()


def flight_of(result: Result) -> dict[str, Any]:
    """Positions to be drawn are in `unit`, and all else is SI."""
    position, saturated = result.state[:, :3], result.saturated
    distance, thrust = lengths(position), lengths(result.pursuer_acceleration)
    rows = path_rows(position, distance, thrust)
    if (tumble := result.scenario.tumble) is not None:  # rows enough to see it turn
        count = min(int(tumble.attitude.fastest_rate * result.time[-1] / _SHOWN_TURN), _MOST_TURNS)
        rows = np.union1d(rows, result.time.searchsorted(np.linspace(0.0, result.time[-1], count)))
    unit = unit_for(distance, "m")
    moves = result.evader_acceleration.any()
    return {
        "unit": unit.name,
        "unit_size": unit.size,
        "axes": style.AXIS_NAMES,
        "names": {"pursuer": result.scenario.pursuer.label, "evader": result.scenario.evader.label},
        "colours": _COLOURS
        | {"breach": style.BREACH, "drift": style.DRIFT, "filtered": style.FILTERED},
        "time": _short(result.time[rows], 10),
        "position": _short(position[rows] / unit.size),
        "evader": _short(result.evader_offset[rows, :3] / unit.size) if moves else None,
        "range": _short(distance[rows]),
        "speed": _short(lengths(result.state[rows, 3:])),
        "thrust": _short(thrust[rows], 4),
        "saturated": saturated[rows].astype(int).tolist(),
        "filtered": np.maximum.reduceat(result.filtered, rows).astype(int).tolist(),
        "shapes": [
            shape._asdict() | {"lines": [_short(line / unit.size) for line in shape.lines]}
            for shape in shapes_as_given(result.scenario)
        ],
        "body": _body(result, rows, unit),
        "drift": _drift(result, rows),
    } | _breaches(result, unit)


def _body(result: Result, rows: np.ndarray, unit: Unit) -> dict[str, Any] | None:
    """The axes of an evader that turns, at each row, and how far its port and corridor sweep."""
    if (tumble := result.scenario.tumble) is None:
        return None
    turning = [shape for shape in shapes_as_given(result.scenario) if shape.turns]
    sweep = lengths(points_of(turning)).max(initial=0.0) or 0.1 * lengths(result.state[:, :3]).max()
    axes = tumble.to_body(result.time[rows])[:, :3, :3].round(4)
    return {"axes": axes.tolist(), "sweep": float(sweep) / unit.size}


def _breaches(result: Result, unit: Unit) -> dict[str, Any]:
    if not result.scenario.rules:
        return {"breaches": [], "worst": []}
    found = judged(result)
    edges = np.flatnonzero(np.diff(found.breaking, prepend=False, append=False)).reshape(-1, 2)
    return {
        "breaches": [_short(found.state[first:stop, :3] / unit.size) for first, stop in edges],
        "worst": _short(found.worst / unit.size),
    }


def _drift(result: Result, rows: np.ndarray) -> dict[str, Any]:
    """What drift.js needs to coast from any row, which is far smaller than the drifts would be."""
    scenario = result.scenario
    (n, e, _), mu = scenario.true_orbit, scenario.body.mu
    duration = (
        max((rule.drift_time for rule in scenario.rules), default=0.0) or scenario.orbit_period
    )
    drift = {
        "duration": duration,
        "step": 0.04 * (1.0 - e) ** 1.5 / n,
        "relative": _short(result.state[rows], 7),
    }
    if scenario.forces:
        drift["forces"] = _forces(scenario, result.time[-1] + duration)
        drift["time"] = _short(result.time[rows], 10)
    if scenario.simulation.dynamics != "linear":
        gravity = {"mu": mu, "oblateness": gravity_of(scenario.true_body).oblateness}
        evader = into(scenario.polar_axes, result.evader_inertial[rows])
        return drift | gravity | {"evader": _short(evader, 9)}
    places = [place(scenario.true_orbit, time) for time in result.time[rows].tolist()] if e else []
    return drift | {"rate": n, "eccentricity": e, "places": _short(np.array(places), 9)}


def _forces(scenario: Scenario, end: float) -> dict[str, Any]:
    """The pursuer's perturbation less the evader's, in RTN, along the coasting evader's orbit."""
    model = scenario.force_model
    times = np.linspace(
        0.0, end, min(int(end * model.fastest_turn / _FORCE_TURN) + 2, _MOST_FORCES)
    )
    evaders, net = coast(scenario.polar_state, times, scenario.true_body), np.empty((3, len(times)))
    tabulate_forces(model.memory(Runs.nominal(scenario).force_scales), times, evaders, net)
    return {"step": float(times[1]), "net": _short(net.T, 4)}
