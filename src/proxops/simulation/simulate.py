"""Fly one run of a scenario."""

from collections.abc import Mapping

import numpy as np

from proxops.errors import InputError, quoted
from proxops.guidance.interface import EVADER, PURSUER
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation.briefing import EXTERNAL
from proxops.simulation.causes import reasons_for
from proxops.simulation.diagnosis import warnings_for
from proxops.simulation.flight import Flight, Strategy
from proxops.simulation.model_error import delta_v_warnings, model_warnings
from proxops.simulation.outcome import lengths
from proxops.simulation.result import Result
from proxops.simulation.runs import Runs
from proxops.simulation.summary import summary_of


def simulate(
    scenario: Source, pursuer: Strategy | None = None, evader: Strategy | None = None
) -> Result:
    """Fly `scenario`, which may also be a path or an example's name.

    `pursuer` or `evader` replaces that player's law with a callable. It takes the time in seconds
    and the RTN state that the player sees, and returns an RTN acceleration in m/s², which is then
    clipped to the player's bound.
    """
    scenario = load(scenario)
    strategies = {role: s for role, s in ((PURSUER, pursuer), (EVADER, evader)) if s is not None}
    for strategy in strategies.values():
        if not callable(strategy):
            raise InputError(
                f"{quoted(strategy)} is not a function of time and state. To choose a built-in "
                'law, use proxops.load(scenario, {"evader.law": "coast"}).'
            )
    result = flown(scenario, strategies)
    result.summary["reasons"] += reasons_for(result)
    result.summary["warnings"] += delta_v_warnings(result)
    return result


def flown(scenario: Scenario, strategies: Mapping[int, Strategy]) -> Result:
    """The run, with none of the remarks that take further flights to find."""
    laws = [
        EXTERNAL if role in strategies else player.law
        for role, player in enumerate((scenario.pursuer, scenario.evader))
    ]
    flight = Flight(scenario, Runs.nominal(scenario), laws[PURSUER], laws[EVADER], logged=True)
    earlier, warnings = None, list[str]()
    if scenario.control_period is None:
        from proxops.simulation.continuous import fly_continuously

        with np.errstate(all="ignore"):
            earlier, warnings = fly_continuously(flight, strategies)
    while strategies and not flight.finished:
        for role, strategy in strategies.items():
            flight.consult(role, strategy, flight.time)
        flight.advance(1)
    flight.finish()

    table = flight.history if earlier is None else np.concatenate([earlier, flight.history])
    result = Result(scenario, summary_of(flight, laws, table), table)
    warnings += [warning for pilot in flight.pilots for warning in pilot.warnings()]
    warnings += model_warnings(scenario, float(lengths(result.state[:, :3]).max()))
    result.summary["warnings"] = [*scenario.warnings, *warnings, *warnings_for(result)]
    return result
