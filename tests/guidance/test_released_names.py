"""A law written from the manual of an earlier release."""

import numpy as np
import pytest

import proxops
from proxops.compiled import Memory, Record, as_memory, kernel, new_record, record_type
from proxops.dynamics.algebra import load, store
from proxops.guidance.interface import Briefing, Pilot
from proxops.guidance.registry import EVADER_LAWS, Law

MEMORY = record_type(gain=np.float64)


def repelled(briefing: Briefing) -> Pilot:
    return Pilot(steer, as_memory(new_record(MEMORY, gain=-1e-4 * briefing.evader_bound)))


@kernel
def steer(view: Record, seat: Record, memory: Memory) -> None:
    law = memory.view(MEMORY)[0]
    for run in range(view.runs):
        store(seat.command, run, load(view.position, run) * law.gain)


def test_it_still_flies_in_the_loop_and_in_a_controller(monkeypatch):
    monkeypatch.setitem(EVADER_LAWS, "repelled", Law(brief=repelled, needs_bound=True))
    scenario = proxops.load("paper", {"evader.law": "repelled"})
    wanted = pytest.approx(-1e-7 * scenario.start[:3])
    assert proxops.simulate(scenario).evader_acceleration[0] == wanted
    assert proxops.Controller(scenario, "evader").command(0.0, scenario.start) == wanted
