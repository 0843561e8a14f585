"""A single run's summary: the keys of `proxops run --json`."""

import math
from typing import Any

from proxops.compiled import Array
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError
from proxops.rules.monitor.judge import verdicts
from proxops.runs.passes import closest_pass
from proxops.runs.storage import FORMAT, TRUE_POLE
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import has_diverged, outcome
from proxops.simulation.own_laws import PLAYERS, OwnLaws
from proxops.simulation.track import Track
from proxops.words.rules import breaches_of


class DivergenceError(InputError):
    """A run grew past what a number can hold."""


def summary_of(flight: Flight, laws: list[str], functions: OwnLaws, table: Array) -> dict[str, Any]:
    scenario, (margins, times) = flight.scenario, flight.margins()
    measures = outcome(flight, margins)
    if has_diverged(measures)[0]:
        raise DivergenceError(
            "The run diverged: its state or thrust grew past what a number can hold. Give both "
            "players a max_acceleration, shorten simulation.control_period, or raise game.eta."
        )
    if scenario.rules and flight.judge is None:
        margins, times = (each[:, None] for each in Track.flown(scenario, table).least_margins())
        measures = outcome(flight, margins)
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "pursuer_law": laws[PURSUER],
        "evader_law": laws[EVADER],
        **{f"{PLAYERS[role]}_function": law.__name__ for role, law in functions.items()},
        "duration_s": scenario.game.duration,
    } | {name: values[0].tolist() for name, values in measures.items()}
    # An evader that thrusts at η = ∞ has no finite cost, and a tank that lasts has no time.
    for name in ("total_cost_m2_s3", "propellant_out_s"):
        if name in measures and not math.isfinite(measures[name][0]):
            summary[name] = None
    if scenario.polar_axes is not None:
        summary[TRUE_POLE] = True
    summary["rules"] = rules = verdicts(scenario.rules, margins[:, 0], times[:, 0])
    summary["closest_pass_m"], summary["closest_pass_time_s"] = closest_pass(scenario, table)
    summary["reasons"] = breaches_of(scenario, rules, laws[PURSUER])
    return summary
