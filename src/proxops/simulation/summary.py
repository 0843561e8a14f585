"""A single run's summary: the keys of `proxops run --json`."""

import math
from typing import Any

from proxops.compiled import Array
from proxops.errors import InputError
from proxops.guidance.interface import EVADER, PURSUER
from proxops.simulation.flight import Flight
from proxops.simulation.outcome import has_diverged, outcome
from proxops.simulation.storage import FORMAT


def summary_of(flight: Flight, laws: list[str], table: Array) -> dict[str, Any]:
    measures = outcome(flight)
    if has_diverged(measures)[0]:
        raise InputError(
            "The run diverged: its state or thrust grew past what a number can hold. Give both "
            "players a max_acceleration, shorten simulation.control_period, or raise game.eta."
        )
    summary = {
        "format": FORMAT,
        "name": flight.scenario.name,
        "pursuer_law": laws[PURSUER],
        "evader_law": laws[EVADER],
        "duration_s": flight.scenario.game.duration,
    } | {name: values[0].tolist() for name, values in measures.items()}
    if not math.isfinite(measures["total_cost_m2_s3"][0]):  # an evader that thrusts, at η = ∞
        summary["total_cost_m2_s3"] = None
    return summary
