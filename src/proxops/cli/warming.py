"""A first planned run has two long waits: compiling the planner, and compiling the flight.

They share little, so a second process takes the flight's part and leaves it in the cache.
"""

import contextlib
import dataclasses
import multiprocessing
import os
import signal
from typing import Any

import numpy as np
from numba.core import event

from proxops.cli.startup import tune_process
from proxops.compiled import cache_folder
from proxops.errors import InputError
from proxops.guidance.interface import PURSUER
from proxops.guidance.planned import planned
from proxops.guidance.registry import PURSUER_LAWS
from proxops.planning.course import PIECE
from proxops.scenario.scenario import Scenario
from proxops.simulation.approaches import course_for
from proxops.simulation.briefing import briefing_for, vehicle_briefing
from proxops.simulation.flight import Flight
from proxops.simulation.linking import LAW, linked
from proxops.simulation.runs import Runs


def plan_while_compiling(scenario: Scenario) -> None:
    """Make any plan that the pursuer's law needs. If there is none, the command says so later."""
    law = PURSUER_LAWS[scenario.pursuer.law]
    if not (law.plans and law.keeps_rules and cache_folder() and (os.cpu_count() or 1) > 1):
        return
    helper = _Helper(scenario)
    with contextlib.suppress(InputError), event.install_listener("numba:compile", helper):
        course_for(scenario)
        if helper.process is not None:
            helper.process.join()


class _Helper(event.Listener):
    """Starts the second process as soon as this one finds a kernel missing from the cache."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.process: Any = None

    def on_start(self, compilation: Any) -> None:
        if self.process is None:
            spawning: Any = multiprocessing.get_context("spawn")
            process = spawning.Process(target=_compile_flight, args=(self.scenario,), daemon=True)
            with contextlib.suppress(OSError):  # this process can do it all
                process.start()
                self.process = process

    def on_end(self, compilation: Any) -> None:
        pass


def _compile_flight(scenario: Scenario) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the first process ends this one
    tune_process()
    runs = Runs.nominal(scenario)
    Flight(scenario, runs, pursuer_law="coast").advance(1)
    briefing = vehicle_briefing(scenario, briefing_for(scenario, PURSUER, runs, "coast"))
    linked((planned(dataclasses.replace(briefing, course=np.zeros(1, PIECE))).kernel, LAW))
