import numpy as np
import pytest
from aborting import BACK_AWAY, REAL, docking
from hardware import LIDAR

import proxops

WATCHED = BACK_AWAY | {"abort.automatic": True, "abort.commit_time": "800 s"}


def stuck(time, direction):
    return {"thrusters.stuck_at": f"{time} s", "thrusters.stuck_direction": direction}


def ending(*overrides, pursuer=None):
    return proxops.simulate(docking(WATCHED, *overrides), pursuer).summary


@pytest.mark.parametrize(
    "evader", [{}, {"evader.law": "random", "evader.max_acceleration": "0.2 mm/s^2"}]
)
def test_with_no_failure_it_calls_no_abort(evader):
    summary = proxops.run_campaign(docking(WATCHED, REAL, evader, {"campaign.runs": 360})).summary
    assert summary["aborts"]["runs"] == 0


@pytest.mark.parametrize(("hardware", "latest"), [({}, 301), (REAL, 315)])
def test_it_finds_a_thruster_that_sticks_on(hardware, latest):
    summary = ending(hardware, stuck(300, [0, 1, 0]))
    assert (summary["abort_cause"], summary["abort_safe"]) == ("thrust", True)
    assert 300 < summary["aborted_s"] <= latest


def test_it_aborts_a_function_before_that_breaks_a_rule():
    def race(time, state):
        return [0.0, 2e-3, 0.0]

    summary = ending(pursuer=race)
    assert summary["abort_cause"] == "rule"
    assert all(rule["kept"] for rule in summary["rules"])
    assert not ending({"abort.automatic": None}, pursuer=race)["rules"][1]["kept"]


def test_an_outage_is_ridden_out_far_away_but_not_close_in():
    far, near = (ending(LIDAR, {"navigation.outage": f"[{t}, {t + 60}] s"}) for t in (100, 720))
    assert far["success"]
    assert (near["abort_cause"], near["abort_safe"]) == ("sensor", True)
    assert 720 < near["aborted_s"] < 780


def test_past_the_commit_point_it_goes_on_unless_an_abort_does_better():
    outage = {"navigation.outage": "[896, 900] s"}
    assert ending(LIDAR, outage)["aborted_s"] is None  # it could not stop, and contact is gentle
    assert ending(LIDAR, outage, {"abort.commit_time": "900 s"})["abort_cause"] == "sensor"
    assert ending(stuck(850, [1, 0, 0]))["abort_nearest_m"] > 2.0  # it can still stop short


def test_a_controller_has_the_monitor():
    scenario = docking(WATCHED, stuck(300, [0, 1, 0]))
    run, controller = proxops.simulate(scenario), proxops.Controller(scenario)
    commands = [controller.command(*each) for each in zip(run.time, run.state[:400], strict=False)]
    assert controller.abort_cause == "thrust"
    assert np.array(commands[310:]) == pytest.approx(run.pursuer_acceleration[310:400], abs=1e-12)


def test_it_watches_a_corridor_that_turns():
    keys = {"abort.automatic": True, "campaign.runs": 120}
    assert proxops.run_campaign(proxops.load("tumbling", keys)).summary["aborts"]["runs"] == 0
    weak = proxops.load("tumbling", keys | {"thrusters.fails_at": "1650 s"})
    summary = proxops.simulate(weak).summary
    assert summary["abort_cause"] == "rule"
    assert all(rule["kept"] for rule in summary["rules"])


def test_past_the_commit_point_it_makes_no_abort_that_would_come_back():
    returning = {"abort.burn": "[0.3, -0.08, 0] m/s", "abort.commit_time": "never"}
    commanded = ending(returning, stuck(600, [0, 0, 1]), {"abort.at": "601 s"})
    assert commanded["abort_leave_m"] < 200.0
    watched = ending(returning, stuck(600, [0, 0, 1]))
    assert watched["aborted_s"] is None or watched["abort_leave_m"] >= 200.0


def test_a_long_control_period_brings_no_false_abort():
    keys = {"simulation.control_period": "600 s", "abort.automatic": True}
    assert proxops.simulate(proxops.load("stand-off", keys | BACK_AWAY)).summary["success"]
