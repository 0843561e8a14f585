"""Sunlight and the Earth's shadow, against brahe's own."""

import functools
import os

import numpy as np
import pytest

import proxops
from proxops.simulation.track import Track

os.environ["BRAHE_NETWORK_MODE"] = "offline"
brahe = pytest.importorskip("brahe")

EPOCH, TWO_DAYS = "2027-03-20T00:00:00Z", 172_800.0  # at an equinox, a high orbit has eclipses too
AREAS = 0.03, 0.01


@functools.cache
def propagated(start, area):
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    value, epoch = brahe.ParameterSource.value, brahe.Epoch(EPOCH)
    sunlight = brahe.SolarRadiationPressureConfiguration(
        value(area), value(1.0), brahe.EclipseModel.CONICAL
    )
    turning = brahe.FrameTransformationModel.EARTH_ROTATION_ONLY  # which is quicker, and no matter
    forces = brahe.ForceModelConfig(srp=sunlight, mass=value(1.0), frame_transform=turning)
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    method = method.with_abs_tol(1e-9).with_rel_tol(1e-13).with_max_step(20.0)
    propagator = brahe.NumericalOrbitPropagator(epoch, np.array(start), method, forces)
    propagator.propagate_to(epoch + TWO_DAYS)
    return propagator.current_state()


@pytest.mark.parametrize("dynamics", ["linear", "two-body"])
@pytest.mark.parametrize(
    ("altitude", "inclination"), [("35786 km", "0 deg"), ("700 km", "51.6 deg")]
)
def test_two_days_of_drift_agree_to_a_hundredth_of_the_effect(altitude, inclination, dynamics):
    keys = {"orbit.altitude": altitude, "orbit.inclination": inclination, "orbit.epoch": EPOCH}
    keys |= {
        "orbit.raan": "40 deg",
        "start.position": "[0, -80, 0] m",
        "start.velocity": "[0, 0, 0] m/s",
    }
    keys |= {"pursuer.law": "coast", "evader.law": "coast", "game.duration": f"{TWO_DAYS} s"}
    dark = proxops.load(
        "paper", keys | {"simulation.dynamics": dynamics, "simulation.control_period": "600 s"}
    )
    players = zip(("pursuer", "evader"), AREAS, strict=True)
    lit = dark.with_overrides(
        {f"{player}.solar_area": f"{area} m^2/kg" for player, area in players}
    )

    starts = proxops.rtn_to_inertial(dark.evader_state, dark.start), dark.evader_state
    with_sun, without = (
        proxops.inertial_to_rtn(*list(map(propagated, map(tuple, starts), areas))[::-1])[:3]
        for areas in (AREAS, (0.0, 0.0))
    )
    flown = [proxops.simulate(each).state[-1, :3] for each in (lit, dark)]
    drifts = [
        Track(each, [0, 1], [each.start] * 2, [[0, 0, 0]]).drift_from(0, TWO_DAYS)[-1, :3]
        for each in (lit, dark)
    ]
    for ours, airless in (flown, drifts):
        error = np.linalg.norm(ours - airless - (with_sun - without))
        assert error < 0.01 * np.linalg.norm(with_sun - without)
