import math

import numpy as np
import pytest
from oracles import MU, RADIUS, gravity, integrate

import proxops

LOW, GEOSTATIONARY = RADIUS + 500e3, 42_164e3


def phasing(radius, behind, orbits, dynamics, **more):
    """From rest on the evader's own circle."""
    angle = behind / radius
    start = [radius * (math.cos(angle) - 1), -radius * math.sin(angle), 0]
    keys = {
        "orbit.semi_major_axis": f"{radius} m",
        "orbit.inclination": "51.6 deg" if radius == LOW else "0 deg",
        "start.position": f"{start} m",
        "start.velocity": "[0, 0, 0] m/s",
        "game.duration": f"{orbits} orbits",
        "game.speed": "0 m/s",
        "pursuer": {"law": "reserve", "max_acceleration": "20 mm/s2"},
        "evader": {"law": "coast"},
        "simulation.dynamics": dynamics,
        "simulation.control_period": "20 s",
    }
    return proxops.load("paper", keys | {k.replace("__", "."): v for k, v in more.items()})


@pytest.mark.parametrize(
    ("radius", "behind", "orbits", "two_body", "j2"),
    [
        (LOW, 50e3, 3, 2.982, 2.963),
        (LOW, 50e3, 15, 0.588, 0.595),
        (GEOSTATIONARY, 300e3, 15, 0.232, 0.232),
    ],
)
def test_far_range_delta_v_matches_an_independent_shooting(radius, behind, orbits, two_body, j2):
    for dynamics, expected in (("two-body", two_body), ("j2", j2)):
        summary = proxops.simulate(phasing(radius, behind, orbits, dynamics)).summary
        assert (summary["success"], summary["warnings"]) == (True, [])
        assert summary["pursuer_delta_v_m_s"] == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("dynamics", ["two-body", "j2"])
@pytest.mark.parametrize("behind", [300e3, -300e3])
@pytest.mark.parametrize(("orbits", "at_50_km"), [(3, 2.982), (15, 0.588)])
def test_from_300_km_it_spends_six_times_what_it_does_from_50(dynamics, behind, orbits, at_50_km):
    summary = proxops.simulate(phasing(LOW, behind, orbits, dynamics)).summary
    assert summary["success"]
    assert summary["pursuer_delta_v_m_s"] == pytest.approx(6 * at_50_km, rel=0.05)


def test_a_distant_evaders_burn_is_matched_in_the_pursuers_own_axes():
    burn = {"law": "burn", "direction": [1, 0, 0], "max_acceleration": "1 mm/s2"}
    result = proxops.simulate(phasing(LOW, 300e3, 15, "two-body", evader=burn))
    coasting = proxops.simulate(phasing(LOW, 300e3, 15, "two-body"))
    assert result.summary["success"]
    extra, behind = (result.pursuer_acceleration - coasting.pursuer_acceleration)[5], 300e3 / LOW
    assert extra == pytest.approx([1e-3 * math.cos(behind), -1e-3 * math.sin(behind), 0], abs=2e-6)


def flown_outside(law, scenario, j2, burn, tell):
    """The final relative state and the Δv, with the law stepped around SciPy's integrator."""

    def slope(_, y, command):
        radial, normal = y[:3] / np.linalg.norm(y[:3]), np.cross(y[:3], y[3:6])
        normal /= np.linalg.norm(normal)
        axes = np.column_stack([radial, np.cross(normal, radial), normal])
        return np.r_[
            y[3:6], gravity(y[:3], j2) + axes @ burn, y[9:], gravity(y[6:9], j2) + axes @ command
        ]

    evader, period = scenario.evader_state, scenario.control_period
    y = np.r_[evader, proxops.rtn_to_inertial(evader, scenario.start)]
    spent = 0.0
    for time in np.arange(round(scenario.game.duration / period)) * period:
        state = proxops.inertial_to_rtn(y[:6], y[6:])
        command = law.command(time, state, evader_inertial=y[:6] if tell else None)
        y = integrate(slope, (0, period), y, args=(command,), first_step=period, rtol=1e-11).y[
            :, -1
        ]
        spent += np.linalg.norm(command) * period
    return proxops.inertial_to_rtn(y[:6], y[6:]), spent


@pytest.mark.parametrize("tell", [False, True])
@pytest.mark.parametrize("kind", ["controller", "law"])
def test_a_stepped_law_follows_an_evader_that_raises_its_orbit(kind, tell):
    raising = {"law": "burn", "max_acceleration": "10 mm/s2"}
    game = {"game__duration": "12000 s", "simulation__control_period": "60 s"}
    scenario = phasing(LOW, 100e3, 2, "j2", evader=raising, **game)
    law, j2 = proxops.Controller(scenario), scenario.body.j2
    if kind == "law":
        scenario, j2 = scenario.with_overrides({"orbit.inclination": None}), 0.0
        terms = (scenario.mean_motion, 12_000, 0.0, 20e-3, 10e-3)
        law = proxops.ReserveLaw(*terms, semi_major_axis=LOW, control_period=60)
    end, _ = flown_outside(law, scenario, j2, np.array([0, 10e-3, 0]), tell)
    assert np.linalg.norm(end[:3]) < 0.05
    assert np.linalg.norm(end[3:]) < 0.005


def test_given_the_orbit_a_linear_scenarios_controller_predicts_true_gravity():
    game = {"game__duration": "36000 s", "simulation__control_period": "300 s"}
    scenario = phasing(LOW, 100e3, 2, "linear", **game)
    told, untold = (
        flown_outside(proxops.Controller(scenario), scenario, 0.0, np.zeros(3), tell)[1]
        for tell in (True, False)
    )
    true = proxops.simulate(scenario.with_overrides({"simulation.dynamics": "two-body"}))
    assert told == pytest.approx(true.summary["pursuer_delta_v_m_s"], rel=1e-3)
    assert untold > 1.1 * told


@pytest.mark.parametrize("orbit", [[7000, 0, 0, 0, 7.5, 0], [7e6, 0, 0, 0, 0, 0], [0] * 6])
def test_an_orbit_in_kilometres_or_none_at_all_is_refused(orbit):
    with pytest.raises(proxops.InputError, match="evader_inertial"):
        proxops.Controller("docking").command(0, [0, -100, 0, 0, 0, 0], evader_inertial=orbit)


def test_a_law_with_no_size_of_orbit_cannot_be_given_one():
    with pytest.raises(proxops.InputError, match="semi_major_axis"):
        proxops.ReserveLaw(1e-3, 1e3, 0, 1, 0).command(
            0, np.ones(6), evader_inertial=[LOW, 0, 0, 0, math.sqrt(MU / LOW), 0]
        )
