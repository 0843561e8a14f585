"""How long a campaign is likely to take, found before it begins."""

import math
import time

from proxops.campaign.dispersion import draw, settings_of
from proxops.compiled import LANES
from proxops.scenario.scenario import Scenario
from proxops.simulation.flight import Flight

_SAMPLE_SECONDS = 0.3


def expected_seconds(scenario: Scenario, runs: int, threads: int) -> float:
    """For this many `runs`, from the pace of a block's first steps."""
    batch = draw(scenario, 0, min(settings_of(scenario).runs, LANES))
    flight = Flight(scenario, batch.runs, evader_law=str(batch.evader_laws[0]))
    flight.advance(1)  # which plans from nothing, and is not typical
    began, steps = time.perf_counter(), 8
    while not flight.finished and time.perf_counter() - began < _SAMPLE_SECONDS:
        flight.advance(steps)
        steps += steps // 2
    block = (time.perf_counter() - began) * len(flight.times) / flight.step
    return block * math.ceil(runs / LANES / threads)
