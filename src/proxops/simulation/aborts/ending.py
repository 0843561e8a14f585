"""How each run's abort ended. What is left of it at the end of the game is flown here."""

from types import SimpleNamespace

import numpy as np

from proxops.compiled import Array, as_memory
from proxops.dynamics.states import EVADER, PURSUER
from proxops.guidance.abort.burn import CAUSES
from proxops.guidance.modulator import lag_of, slot_at
from proxops.rules import abort_room as room
from proxops.scenario.abort_table import Abort
from proxops.simulation.flight import Flight

ABORT_KEYS = "aborted_s", "abort_cause", "abort_safe", "abort_nearest_m", "abort_leave_m"


def abort_measures(flight: Flight) -> dict[str, np.ndarray]:
    """By `ABORT_KEYS`. A run with no abort has NaN for its time and ranges."""
    table, began, block = flight.scenario.abort or Abort(), flight.aborted_at, flight.block
    aborted, least = np.isfinite(began), np.full((flight.runs, 2), np.nan)
    if aborted.any():
        model = flight.scenario.force_model.record(flight.inputs.force_scales[aborted])
        model["run"], found = -1, block["failures"]["least"][:, : flight.runs].T[aborted].copy()
        exact = np.empty((len(found), 0, room.ERROR_COLUMNS))
        flown = (
            as_memory(model),
            _remainders(flight)[aborted],
            exact,
            table.within,
            table.drift_time,
        )
        room.measure_aborts(*flown, exact[0], found)
        least[aborted] = found
    causes = block["computer"]["aborter"]["cause"][: flight.runs].astype(int) * aborted
    measures = (
        np.where(aborted, began, np.nan),
        np.array(CAUSES)[causes],
        table.is_kept_by(least),
        *least.T,
    )
    return dict(zip(ABORT_KEYS, measures, strict=True))


def _remainders(flight: Flight) -> Array:
    """Each run's row, with the orders that are on their way and then the rest of its burn."""
    runs, computer, truth = flight.runs, flight.block["computer"], flight.navs[EVADER]
    rows, engine = np.zeros((runs, room.COLUMNS)), flight.engines[PURSUER]
    rows[:, room.TIME], rows[:, room.STATE : room.EVADER] = flight.time, flight.states(truth)
    evader = np.vstack([truth["evader_position"], truth["evader_velocity"]])
    rows[:, room.EVADER : room.SINCE] = evader[:, :runs].T
    rows[:, room.SINCE] = flight.time - computer["aborter"]["began"][:runs]

    left, by_axes = computer["aborter"]["left"][:, :runs].T, flight.scenario.thrusts_by_axes
    load = np.linalg.norm(left, np.inf if by_axes else 2, axis=1)
    lasts = np.maximum(load / computer["actuation"]["bound"][:runs], 1e-6)
    burns = [_queued(flight), (left / lasts[:, None], lasts)]
    # The thrusters may fail, or the tank run dry, before the burn is over.
    time_left, tank = engine["lost_at"][:runs] - flight.time, np.full(runs, np.inf)
    tank = engine["capacity"] - engine["delta_v"][:runs] if engine["fallible"] else tank
    for at, (thrust, duration) in enumerate(burns):
        pace = engine["scale"][:runs] * np.linalg.norm(thrust, 1 if by_axes else 2, axis=1)
        duration = np.minimum(duration, np.minimum(time_left, tank / (pace + 1e-100)).clip(0.0))
        time_left, tank = time_left - duration, tank - pace * duration
        if engine["imperfect"]:  # term by term, so that a run rounds alike in any block
            thrust = sum(engine["distortion"][:, k, :runs].T * thrust[:, [k]] for k in range(3))
        first = room.BURNS + 4 * at
        rows[:, first : first + 3], rows[:, first + 3] = thrust, duration
    return rows


def _queued(flight: Flight) -> tuple[Array, float]:
    """The mean of the orders that a delay holds back, and that delay."""
    record, total = flight.block["computer"]["modulator"], np.zeros((flight.runs, 3))
    modulator = SimpleNamespace(**{name: record[name] for name in record.dtype.names})
    if not modulator.delay:
        return total, 0.0
    whole, share = lag_of(modulator)
    for age in range(whole + 1):
        weight = (1.0 if age < whole else share) * modulator.period / modulator.delay
        total += weight * modulator.orders[slot_at(modulator, age), :3, : flight.runs].T
    return total, float(modulator.delay)
