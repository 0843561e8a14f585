"""Rules that begin and end, or are only reported, and the margins of set paths."""

import numpy as np
import pytest
from scipy.linalg import expm

import proxops
from proxops.dynamics.algebra import Vector
from proxops.rules.leg import Leg
from proxops.simulation.track import Track
from proxops.words.campaign import headline

FLOWN = {"pursuer.law": "reserve", "evader.law": "coast", "corridor": None}


def flown(overrides):
    return proxops.simulate(proxops.load("docking", FLOWN | overrides))


def test_a_speed_limit_is_judged_only_within_its_times():
    result = flown({"speed_limit": {"base": "0.1 m/s", "from": "300 s", "until": "700 s"}})
    speeds = np.linalg.norm(result.state[:, 3:], axis=1)
    within = speeds[(result.time >= 300) & (result.time <= 700)]
    assert within.max() < 0.95 * speeds.max()
    assert result.summary["rules"][0]["margin"] == pytest.approx(0.1 - within.max(), abs=1e-6)


@pytest.mark.parametrize(("opens", "until"), [(0, 900), (700.5, 900), (1200, 1500)])
def test_free_drifts_are_judged_only_from_the_time_that_the_zone_begins(opens, until):
    zone = {"size": "1 m", "centre": "[0, 0, 30] m", "drift_time": "3000 s"}
    result = flown({"keep_out.a": zone | {"from": f"{opens} s", "until": f"{until} s"}})
    n, hill = result.scenario.mean_motion, np.eye(6, k=3)
    hill[3, 0], hill[3, 4], hill[4, 3], hill[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    reach = np.array([expm(hill * age)[:3] for age in np.arange(0, 3001, 2.0)])
    starts = result.state[(result.time >= opens) & (result.time <= until)]
    least = np.linalg.norm(reach @ starts.T - np.c_[[0, 0, 30]], axis=1).min() - 1
    (verdict,) = result.summary["rules"]
    assert verdict["margin"] == pytest.approx(least, rel=5e-3)
    assert opens <= verdict["time_s"] <= until


def test_a_rule_that_is_only_reported_fails_no_run_or_campaign():
    cone = {"corridor": {"range": "200 m", "half_angle": "10 deg", "enforce": False}}
    scenario = proxops.load("docking", FLOWN | cone | {"campaign.runs": 3})
    result, campaign = proxops.simulate(scenario), proxops.run_campaign(scenario).summary
    (verdict,) = result.summary["rules"]
    assert (result.summary["success"], verdict["kept"], verdict["enforced"]) == (True, False, False)
    assert result.summary["reasons"] == []
    assert "not kept (only reported)" in result._repr_html_()
    assert "safely" not in result._repr_html_() + headline(campaign)
    assert (campaign["successes"], campaign["rules"][0]["broken"]) == (3, 3)
    assert proxops.check(scenario).summary["verdict"] == "guaranteed"


@pytest.mark.parametrize("is_arc", [False, True], ids=["straight", "arc"])
def test_a_set_paths_margin_is_its_tolerance_less_the_farthest_distance(is_arc):
    result = flown({})
    start, end = (result.state[row, :3] for row in (200, 1800))
    shares = np.linspace(0.0, 1.0, 4001)[:, None]
    points = start + shares * (end - start)
    if is_arc:  # by spherical interpolation
        first, last = np.linalg.norm(start), np.linalg.norm(end)
        angle = np.arccos(start @ end / first / last)
        ways = np.sin((1 - shares) * angle) * start / first + np.sin(shares * angle) * end / last
        points = ways / np.sin(angle) * (first + shares * (last - first))
    leg = Leg(
        "path.a", Vector(*start), Vector(*end), is_arc, 1.0, (None, None), opens=200, until=1800
    )
    result.scenario.rules = (leg,)
    apart = np.linalg.norm(result.state[200:1801:2, None, :3] - points, axis=2).min(axis=1)
    margin = Track.flown(result.scenario, result._table).least_margins()[0][0]
    assert apart.max() > 1.0
    assert margin == pytest.approx(1.0 - apart.max(), abs=1e-3)
