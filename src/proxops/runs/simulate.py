"""Fly one run of a scenario, and sum it up in the keys of `proxops run --json`."""

import math
from typing import Any

import numpy as np

from proxops.compiled import Array
from proxops.dynamics.states import EVADER, PURSUER
from proxops.errors import InputError
from proxops.rules.monitor.judge import verdicts
from proxops.runs.causes import reasons_for
from proxops.runs.diagnosis import row_warnings, warnings_for
from proxops.runs.model_error import delta_v_warnings, model_warnings
from proxops.runs.passes import closest_pass
from proxops.runs.result import Result
from proxops.runs.storage import FORMAT, TRUE_POLE
from proxops.scenario.axes import out_of
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.aborts.ending import abort_measures
from proxops.simulation.assurance.afterwards import warnings_afterwards
from proxops.simulation.assurance.beforehand import warnings_beforehand
from proxops.simulation.configuration import EXTERNAL
from proxops.simulation.dispersions import Runs
from proxops.simulation.expectations import follows_file
from proxops.simulation.flight import Flight
from proxops.simulation.history import TIME, TRACK
from proxops.simulation.left_out import left_out_warnings
from proxops.simulation.outcome import FILTER_KEYS, divergence_cause, has_diverged, lengths, outcome
from proxops.simulation.own_laws import (
    Function,
    OwnLaws,
    flight_with,
    fly_functions,
    for_one_run,
    identities_of,
    own_laws,
    refuse_missing_functions,
)
from proxops.simulation.track import Track
from proxops.words.aborts import abort_reasons
from proxops.words.rules import breaches_of


def simulate(
    scenario: Source, pursuer: Function | None = None, evader: Function | None = None
) -> Result:
    """Fly `scenario`, which may also be a path or an example's name.

    `pursuer` or `evader` replaces that player's law with a callable. It takes the time in seconds
    and the RTN state that the player sees, and returns an RTN acceleration in m/s², which is then
    clipped to the player's bound. One that is `batched` is given a stack of one state. `pursuer`
    may also be a `FlightCode`.
    """
    return flown_with_remarks(load(scenario), own_laws(pursuer, evader))


def flown_with_remarks(scenario: Scenario, functions: OwnLaws) -> Result:
    if EVADER in functions and follows_file(scenario.evader.law):
        scenario = scenario.with_overrides({"evader.law": "coast"})  # the file sets it no bound
    result = flown(scenario, functions)
    if scenario.pursuer.safety_filter:
        result.summary["warnings"][:0] = warnings_beforehand(scenario, result.summary["evader_law"])
    result.summary["warnings"] += row_warnings(scenario, result.summary)
    if any(rule.drift_time for rule in scenario.rules):
        track, judged = Track.flown(scenario, result._table), result.summary["rules"]
        result.summary["warnings"] += left_out_warnings(track, judged, result.summary["aborted_s"])
    if result.summary["aborted_s"] is None:
        result.summary["reasons"] += reasons_for(result)
        result.summary["warnings"] += delta_v_warnings(result)
    return result


def flown(scenario: Scenario, functions: OwnLaws) -> Result:
    """The run, with none of the remarks that take further flights to find."""
    refuse_missing_functions(scenario, functions)
    laws = [
        EXTERNAL if role in functions else player.law
        for role, player in enumerate((scenario.pursuer, scenario.evader))
    ]
    flight = flight_with(functions, scenario, Runs.nominal(scenario), None, logged=True)
    earlier, warnings = None, list[str]()
    if scenario.control_period is None:
        from proxops.simulation.continuous import fly_continuously

        with np.errstate(all="ignore"):
            earlier, warnings = fly_continuously(flight, for_one_run(functions))
    fly_functions(flight, functions)

    table = flight.history if earlier is None else np.concatenate([earlier, flight.history])
    _place_evader(scenario, laws[EVADER], table)
    result = Result(scenario, _summary_of(flight, laws, functions, table), table)
    warnings += [warning for instance in flight.laws for warning in instance.warnings()]
    if scenario.pursuer.safety_filter:
        miss = 0.0 if result.summary["arrived"] else result.summary["miss_m"]
        warnings += warnings_afterwards(flight.assurance, miss)
    # In true gravity the doubts are of the law's model, and a function's is not known.
    if PURSUER not in functions or scenario.simulation.dynamics == "linear":
        warnings += model_warnings(scenario, float(lengths(result.state[:, :3]).max()))
    result.summary["warnings"] = [*scenario.warnings, *warnings, *warnings_for(result)]
    return result


def _place_evader(scenario: Scenario, law: str, table: Array) -> None:
    """Put the history's inertial states in the scenario's axes, or on the file that was followed.

    The file departs from the flight by the natural forces that are not modelled. They act on both
    spacecraft, so the relative state stands.
    """
    if scenario.simulation.dynamics == "linear":
        return
    track = table[:, TRACK : TRACK + 6]
    if scenario.followed is not None and follows_file(law):
        track[:] = scenario.followed.states_at(table[:, TIME])
    elif scenario.polar_axes is not None:
        with np.errstate(all="ignore"):  # a run that diverged is refused by its summary
            track[:] = out_of(scenario.polar_axes, track)


class DivergenceError(InputError):
    """A run grew past what a number can hold."""


def _summary_of(
    flight: Flight, laws: list[str], functions: OwnLaws, table: Array
) -> dict[str, Any]:
    scenario, (margins, times) = flight.scenario, flight.margins()
    measures = outcome(flight, margins)
    if has_diverged(measures)[0]:
        raise DivergenceError(f"The run diverged: {divergence_cause(scenario)}")
    if scenario.rules and flight.judge is None:
        margins, times = (each[:, None] for each in Track.flown(scenario, table).least_margins())
        measures = outcome(flight, margins)
    summary = {
        "format": FORMAT,
        "name": scenario.name,
        "pursuer_law": laws[PURSUER],
        "evader_law": laws[EVADER],
        **identities_of(functions),
        "duration_s": scenario.game.duration,
    } | {name: values[0].tolist() for name, values in measures.items()}
    # An evader that thrusts at η = ∞ has no finite cost, and a tank that lasts has no time.
    for name in ("total_cost_m2_s3", "propellant_out_s"):
        if name in measures and not math.isfinite(measures[name][0]):
            summary[name] = None
    summary |= {name: summary.get(name) for name in FILTER_KEYS}
    ending = {name: values[0].tolist() for name, values in abort_measures(flight).items()}
    summary |= ending if ending["abort_cause"] else dict.fromkeys(ending)
    if scenario.polar_axes is not None:
        summary[TRUE_POLE] = True
    summary["rules"] = rules = verdicts(scenario.rules, margins[:, 0], times[:, 0])
    summary["closest_pass_m"], summary["closest_pass_time_s"] = closest_pass(scenario, table)
    summary["reasons"] = [
        *abort_reasons(scenario, summary),
        *breaches_of(scenario, rules, laws[PURSUER]),
    ]
    return summary
