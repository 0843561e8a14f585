"""Vehicles that cannot be flown are refused, with the cure."""

import pytest

import proxops


@pytest.mark.parametrize(
    ("example", "overrides", "words"),
    [
        ("cubesat", {"thrusters.minimum_pulse": "2 s"}, "longer than the control period"),
        ("cubesat", {"thrusters.delay": "40 s"}, "control_period to 1.34 s"),
        ("cubesat", {"thrusters.propellant": "12 kg"}, "must be less"),
        ("cubesat", {"pursuer.isp": None}, "needs pursuer.mass and pursuer.isp"),
        ("cubesat", {"thrusters.layout": "ring"}, "single"),
        ("cubesat", {"navigation.bearing_sigma": None}, "navigation.bearing_sigma is missing"),
        ("cubesat", {"navigation.period": "0.1 s"}, "shorter than the control period"),
        ("cubesat", {"navigation.outage": "[9, 3] s"}, "earlier first"),
        ("cubesat", {"campaign.fails_at": "[9, 3] s"}, "lower end first"),
        ("cubesat", {"evader.ballistic_coefficient": None}, "evader.ballistic_coefficient"),
        ("cubesat", {"drag.density": None}, "or solar_flux"),
        ("cubesat", {"drag.density": "3e-12"}, "no unit"),
        ("cubesat", {"drag.density": "3e-12 kg/m^2"}, "not the unit of a density"),
        ("cubesat", {"drag.density": "3e-6 kg/m^3"}, "re-entry"),
        ("cubesat", {"drag.density": "3e-10 kg/m^3", "drag.density_scale": 1000}, "re-entry"),
        ("cubesat", {"drag": None}, r"density_sigma needs a \[drag\]"),
        ("cubesat", {"orbit.body": "mars"}, "drag.scale_height"),
        ("cubesat", {"orbit.eccentricity": 0.03, "orbit.true_anomaly": "3 rad"}, "drag.altitude"),
        ("docking", {"navigation.period": "5 s"}, "position_sigma is missing"),
        ("far-range", {"sensor.camera.bearing_sigma": None}, "a camera needs it"),
        ("far-range", {"sensor.camera.range_sigma": "1 m"}, 'or set kind = "lidar"'),
        ("far-range", {"sensor.camera.kind": "radar"}, "camera"),
        ("far-range", {"sensor.lidar.ranges": "[1, 0] km"}, "Put the less first"),
        ("far-range", {"navigation.period": "20 s"}, r"Move it to a \[sensor.NAME\]"),
        ("paper", {"thrusters.delay": "1 s", "simulation.control_period": "continuous"}, "steps"),
        ("paper", {"thrusters.minimum_pulse": "1 ms", "pursuer.max_acceleration": None}, "pulse"),
        ("docking", {"evader.inertia": [1, 1, 1]}, "needs evader.spin"),
        ("tumbling", {"evader.inertia": [1, 1, 3]}, "which no body has"),
        ("tumbling", {"evader.spin": "[0, 0, 60] rpm"}, "limit of 500"),
        ("tumbling", {"evader.spin": "[0, 0, 1] deg"}, "rate of turning"),
        ("tumbling", {"game.direction": None}, "game.direction is missing"),
        ("tumbling", {"speed_limit.slope": "0 1/s", "speed_limit.base": "6 cm/s"}, "port's own"),
    ],
)
def test_refusals(example, overrides, words):
    with pytest.raises(proxops.InputError, match=words):
        proxops.load(example, overrides)


@pytest.mark.parametrize("example", ["cubesat", "tumbling", "far-range"])
def test_a_saved_scenario_reads_back_whole(example, tmp_path):
    scenario = proxops.load(example)
    (tmp_path / "saved.toml").write_text(scenario.to_toml())
    again = proxops.load(tmp_path / "saved.toml")
    for name in ("thrusters", "sensor_tables", "forces", "tumble", "goal", "rules", "campaign"):
        assert getattr(again, name) == getattr(scenario, name)
