"""The truth dispersions of a block of runs."""

import math
from dataclasses import dataclass

import numpy as np

from proxops.compiled import Array
from proxops.scenario.scenario import Scenario
from proxops.scenario.thrusters_table import Thrusters


@dataclass(frozen=True)
class Runs:
    """What may differ between the runs of a block. Each array has a row for each run."""

    start: Array
    seed: np.ndarray
    thrust_scale: Array
    pointing_error: Array
    noise_scale: Array
    evader_direction: Array
    evader_period: Array
    evader_lead_time: Array
    fails_at: Array  # these three are infinite in a run that has none
    abort_at: Array
    stuck_at: Array
    stuck_direction: Array
    force_scales: Array  # a column for each force: the truth over the model

    @classmethod
    def nominal(cls, scenario: Scenario, count: int = 1) -> "Runs":
        pursuer, evader = scenario.pursuer, scenario.evader
        thrusters = scenario.thrusters or Thrusters()
        events = thrusters.fails_at, scenario.abort and scenario.abort.at, thrusters.stuck_at
        values = (
            scenario.start,
            scenario.simulation.seed,
            pursuer.thrust_scale,
            pursuer.pointing_error,
            scenario.navigation.noise_scale if scenario.navigation else 1.0,
            evader.direction,
            evader.period,
            scenario.game.duration if evader.lead_time is None else evader.lead_time,
            *(math.inf if time is None else time for time in events),
            thrusters.stuck_direction or (0.0, 0.0, 0.0),
            [table.scale for table in scenario.force_tables.values()],
        )
        return cls(*(np.repeat([value], count, axis=0) for value in values))

    def __len__(self) -> int:
        return len(self.seed)

    def __getitem__(self, rows: slice | np.ndarray) -> "Runs":
        return Runs(*(values[rows] for values in vars(self).values()))
