"""A rule that the package has never heard of."""

from dataclasses import dataclass

import numpy as np
import pytest

import proxops
from proxops.dynamics.algebra import ZERO, norm
from proxops.rules.arc import Terms, margin
from proxops.rules.rule import Rule
from proxops.simulation.track import Track


@margin
def under_falling_limit(terms, arc):
    room = terms.size - terms.slope * arc.time - norm(arc.thrust)
    return room, room


@dataclass(frozen=True)
class ThrustLimit(Rule):
    name, unit, precision, margin = "thrust_limit", "m/s²", 1e-12, under_falling_limit
    terms = Terms(ZERO, ZERO, 2e-3, 1e-7)

    def constraints(self, about):
        return []

    def breach(self, excess, time):
        return f"{excess} too much thrust at {time}."


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
def test_a_margin_sees_the_time_and_the_pursuers_own_thrust(dynamics):
    scenario = proxops.load("paper", {"simulation.dynamics": dynamics})
    scenario.rules = (ThrustLimit(),)
    result = proxops.simulate(scenario)
    room = 2e-3 - 1e-7 * result.time[1:] - np.linalg.norm(result.pursuer_acceleration[:-1], axis=1)
    [in_flight], [afterwards] = (
        result.summary["rules"],
        Track.flown(scenario, result._table).verdicts(),
    )
    for verdict in (in_flight, afterwards):
        assert verdict["margin"] == pytest.approx(room.min(), abs=1e-11)
        assert verdict["time_s"] == result.time[1 + room.argmin()]
    assert "too much thrust" in result.summary["reasons"][0]


def test_a_rule_that_leaves_out_a_part_is_refused():
    class Vague(Rule):
        margin, terms, breach = ThrustLimit.margin, ThrustLimit.terms, ThrustLimit.breach

    with pytest.raises(TypeError, match="constraints"):
        Vague()
