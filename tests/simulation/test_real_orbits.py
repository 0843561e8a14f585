import numpy as np
import pytest
from oracles import J2, gravity, integrate

import proxops

ECCENTRIC = {"orbit.eccentricity": 0.05, "orbit.inclination": "98 deg", "simulation.dynamics": "j2"}


def fly(overrides, name="paper", **players):
    return proxops.simulate(proxops.load(name, overrides), **players)


@pytest.mark.parametrize(
    ("evader", "delta_v", "circular_miss"), [("game", 13.06, 5.3e3), ("coast", 9.99, 3.3e3)]
)
def test_the_eccentric_reference_scenario(evader, delta_v, circular_miss):
    summary = fly(ECCENTRIC | {"evader.law": evader}).summary
    assert summary["miss_m"] < 1e-3
    assert summary["speed_error_m_s"] < 5e-3
    assert summary["pursuer_delta_v_m_s"] == pytest.approx(delta_v, abs=0.01)

    summary = fly(ECCENTRIC | {"evader.law": evader, "game.model": "circular"}).summary
    assert summary["miss_m"] == pytest.approx(circular_miss, abs=100)
    assert "assume a circular orbit" in summary["warnings"][0]


@pytest.mark.parametrize("dynamics", ["two-body", "j2"])
@pytest.mark.parametrize("period", ["1 s", "2500 s", "continuous"])
def test_truth_matches_independent_integration_at_any_control_period(dynamics, period):
    u, v = np.array([3e-4, 1e-4, -4e-4]), np.array([0, 2e-4, 5e-4])
    world = {"simulation.dynamics": dynamics, "simulation.control_period": period}
    result = fly(ECCENTRIC | world, pursuer=lambda t, x: u, evader=lambda t, x: v)

    def slope(time, y):
        radial, normal = y[:3], np.cross(y[:3], y[3:6])
        axes = np.array([a / np.linalg.norm(a) for a in (radial, np.cross(normal, radial), normal)])
        j2 = J2 if dynamics == "j2" else 0.0
        return np.r_[y[3:6], gravity(y[:3], j2) + v @ axes, y[9:], gravity(y[6:9], j2) + u @ axes]

    flown = np.hstack([result.evader_inertial, result.pursuer_inertial])
    end = integrate(slope, (0, result.time[-1]), flown[0], rtol=1e-13).y[:, -1]
    np.testing.assert_allclose(
        result.state[-1], proxops.inertial_to_rtn(*np.split(end, 2)), atol=2e-3
    )
    np.testing.assert_allclose(flown[-1], end, atol=0.05 if period == "continuous" else 5e-3)


@pytest.mark.parametrize("name", ["servicing", "geostationary", "eccentric", "noisy"])
def test_the_shipped_examples_arrive_with_no_warning(name):
    summary = proxops.simulate(name).summary
    assert summary["success"]
    assert summary["warnings"] == []


def test_the_most_eccentric_orbit_allowed():
    assert fly(
        {"orbit.eccentricity": 0.9, "orbit.semi_major_axis": "70000 km"}, "eccentric"
    ).summary["success"]


@pytest.mark.parametrize(
    ("body", "minutes"),
    [
        ({"orbit.body": "Moon", "orbit.altitude": "100 km"}, 117.8),
        ({"orbit.body": "MARS", "orbit.altitude": "400 km"}, 118.4),
        (
            {"orbit.mu": "17.288 km3/s2", "orbit.radius": "263 km", "orbit.altitude": "210 km"},
            259.1,
        ),
    ],
)
def test_other_central_bodies(body, minutes):
    scenario = proxops.load("docking", body | {"simulation.dynamics": "two-body"})
    assert scenario.orbit_period / 60 == pytest.approx(minutes, abs=0.1)
    assert proxops.simulate(scenario).summary["success"]


@pytest.mark.parametrize("dynamics", ["linear", "j2"])
@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"start.position": "[0, -500, 0] km"}, "too large for the linear model"),
        ({"orbit.altitude": "125 km"}, "pursuer passes through the atmosphere"),
        ({"orbit.altitude": "5 km", "orbit.body": "moon"}, "below the surface"),
    ],
)
def test_warnings(dynamics, overrides, words):
    summary = fly(overrides | {"simulation.dynamics": dynamics}).summary
    assert words in " ".join(summary["warnings"])
