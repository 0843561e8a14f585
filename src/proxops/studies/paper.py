"""The experiments in Drucker and Shaferman's paper, flown with its settings."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from proxops.runs.result import Result
from proxops.runs.simulate import simulate
from proxops.scenario.loading import load
from proxops.scenario.shipped import example_paths

FORMAT = 1
TITLE = (
    "Low-Thrust Orbital Differential Games with Speed Constraint Enforcement Using Cost Weighting"
)
SETTINGS = {
    "game.position_weight": "paper",
    "game.hold": "30 s",
    "simulation.control_period": "continuous",
}
TARGETS = {"evading": "game", "coasting": "coast"}  # and the evader's law that makes each
LAWS = ("game", "one-sided")
ETAS = (1.5, 2.0, 2.5, 3.0, 5.0, 7.0, 10.0)

# Copied from the paper's table, with its costs turned from km²/s³ into SI.
PUBLISHED = {
    "evading": {
        "miss_m": 7.194e-4,
        "speed_error_m_s": 1.468e-4,
        "pursuer_cost_m2_s3": 7.6631e-3,
        "total_cost_m2_s3": 5.7473e-3,
    },
    "coasting": {
        "miss_m": 2.557e-2,
        "speed_error_m_s": 1.558e-2,
        "pursuer_cost_m2_s3": 4.5918e-3,
        "total_cost_m2_s3": 4.5918e-3,
    },
}


class TableEntry(NamedTuple):
    target: str
    quantity: str  # a key of a run's summary
    published: float
    computed: float


class SweepPoint(NamedTuple):
    eta: float
    law: str
    target: str
    success: bool
    miss_m: float
    speed_error_m_s: float
    pursuer_cost_m2_s3: float


@dataclass(frozen=True)
class Reproduction:
    runs: dict[str, Result]  # the game law against each target, at the paper's η
    table: list[TableEntry]
    sweep: list[SweepPoint]

    def curve(self, law: str, target: str) -> list[SweepPoint]:
        return [point for point in self.sweep if (point.law, point.target) == (law, target)]

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "settings": SETTINGS,
            "table": [entry._asdict() for entry in self.table],
            "sweep": [point._asdict() for point in self.sweep],
        }


def reproduce(progress: Callable[[int, int], None] = lambda done, total: None) -> Reproduction:
    # By its path, so that a user's own file called "paper" cannot stand in for the example.
    base = load(example_paths()["paper"], SETTINGS)
    cases = list(itertools.product(ETAS, TARGETS, LAWS))
    runs, sweep = {}, []
    for done, (eta, target, law) in enumerate(cases):
        progress(done, len(cases))
        overrides = {"game.eta": eta, "pursuer.law": law, "evader.law": TARGETS[target]}
        result = simulate(base.with_overrides(overrides))
        measures = (result.summary[name] for name in SweepPoint._fields[3:])
        sweep.append(SweepPoint(eta, law, target, *measures))
        if (eta, law) == (base.game.eta, base.pursuer.law):
            runs[target] = result
    table = [
        TableEntry(target, quantity, published, runs[target].summary[quantity])
        for target, values in PUBLISHED.items()
        for quantity, published in values.items()
    ]
    return Reproduction(runs, table, sweep)
