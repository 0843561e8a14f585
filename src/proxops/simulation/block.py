"""Everything that changes while a block of runs flies, as one record."""

from typing import Annotated

import numpy as np

from proxops.compiled import Record, record_type
from proxops.dynamics.force_model import ForceModel
from proxops.dynamics.frames import inertial_separation
from proxops.dynamics.gravity import STEP_ANGLE
from proxops.dynamics.propagator import PROPAGATOR
from proxops.dynamics.states import NAVIGATION_STATE, place_states
from proxops.guidance.interface import ACTUATION
from proxops.guidance.onboard import COMPUTER
from proxops.simulation.aborts.in_flight import FAILURES
from proxops.simulation.actuators import ENGINE
from proxops.simulation.dispersions import Runs
from proxops.simulation.sensing import SENSING

BLOCK = record_type(
    hosted_step=np.int64,  # zero, unless another on-board step takes the place of ours
    evader_law=np.int64,
    truth=NAVIGATION_STATE,
    propagator=PROPAGATOR,
    evader=ACTUATION,
    pursuer_engine=ENGINE,
    evader_engine=ENGINE,
    sensing=SENSING,
    failures=FAILURES,
    computer=COMPUTER,  # the pursuer's
)
Block = Annotated[Record, BLOCK]


def place_truth(block: Record, model: ForceModel, runs: Runs) -> None:
    propagator, evader = block["propagator"], np.array(model.evader)
    propagator["model"] = model.record(runs.force_scales)
    propagator["step_angle"], propagator["resumes"] = STEP_ANGLE, True
    place_states(block["truth"], runs.start, None if model.linear else evader)
    if not model.linear:
        separation = inertial_separation(evader, runs.start).T
        propagator["position"][:, : len(runs)] = separation[:3]
        propagator["velocity"][:, : len(runs)] = separation[3:]
