"""The J2 truth model, the RTN frame and saved trajectories, against brahe."""

import os

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

import proxops

os.environ["BRAHE_NETWORK_MODE"] = "offline"
brahe = pytest.importorskip("brahe")

EPOCH = "2024-06-01T03:00:00Z"
# brahe's zonal model has its constants built in, so we fly with those.
WORLD = {
    "simulation.dynamics": "j2",
    "orbit.epoch": EPOCH,
    "orbit.body": "earth",
    "orbit.mu": f"{brahe.GM_EARTH!r} m^3/s^2",
    "orbit.radius": f"{brahe.R_EARTH!r} m",
    "orbit.j2": brahe.J2_EARTH,
}
TILTED = {"orbit.inclination": "51.6 deg", "orbit.raan": "40 deg"}


@pytest.fixture(autouse=True)
def bundled_earth_orientation():
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))


def propagated(start, times, commands, frame_of):
    """brahe's states at `times`, holding each command in the RTN axes of `frame_of(t, state)`."""
    epoch, held = brahe.Epoch(EPOCH), np.zeros(3)

    def thrust(time, state, _):
        return np.concatenate([[0, 0, 0], brahe.rotation_rtn_to_eci(frame_of(time, state)) @ held])

    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration.earth_zonal(brahe.ZonalHarmonicsDegree.J2),
        frame_transform=brahe.FrameTransformationModel.EARTH_ROTATION_ONLY,  # the pole stays on z
    )
    # Unlike the default, this method carries no derivative over from before a command changed.
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    method = method.with_abs_tol(1e-9).with_rel_tol(1e-13)
    propagator = brahe.NumericalOrbitPropagator(epoch, start, method, forces, control_input=thrust)
    states = [start]
    for until, command in zip(times[1:], commands[:-1], strict=True):
        held[:] = command
        propagator.propagate_to(epoch + until)
        states.append(propagator.current_state())
    return np.array(states)


def replayed(result):
    """Both spacecraft's last inertial states, with nothing of ours but the start and commands."""
    times, start = result.time, result.scenario.evader_state
    evader = propagated(start, times, result.evader_acceleration, lambda time, own: own)
    path = CubicHermiteSpline(times, evader[:, :3], evader[:, 3:])
    pursuer = propagated(
        brahe.state_rtn_to_eci(start, np.array(result.scenario.start)),
        times,
        result.pursuer_acceleration,
        lambda time, own: np.concatenate([path(time), path(time, 1)]),
    )
    return evader[-1], pursuer[-1]


@pytest.mark.parametrize(
    ("example", "overrides"),
    [("paper", TILTED), ("eccentric", {"simulation.control_period": "10 s"})],
)
def test_a_j2_runs_commands_replayed_in_brahe(example, overrides):
    on_z = {"orbit.epoch": None}  # with an epoch, our J2 would act about the true pole
    result = proxops.simulate(proxops.load(example, WORLD | overrides | on_z))
    evader, pursuer = replayed(result)
    for theirs, ours in (
        (brahe.state_eci_to_rtn(evader, pursuer), result.state[-1]),
        (evader, result.evader_inertial[-1]),
        (pursuer, result.pursuer_inertial[-1]),
    ):
        assert np.linalg.norm(theirs[:3] - ours[:3]) < 0.01
        assert np.linalg.norm(theirs[3:] - ours[3:]) < 1e-5


@pytest.mark.parametrize("eccentricity", [0.0, 0.05, 0.7])
def test_rtn_conversions(eccentricity):
    elements = np.array([26_560e3, eccentricity, 63.4, 40.0, 270.0, 25.0])
    evader = brahe.state_koe_to_eci(elements, brahe.AngleFormat.DEGREES)
    relative = np.array([1200.0, -5000.0, 800.0, -1.0, 2.0, 0.5])
    pursuer = brahe.state_rtn_to_eci(evader, relative)
    for ours, theirs in (
        (proxops.rtn_to_inertial(evader, relative), pursuer),
        (proxops.inertial_to_rtn(evader, pursuer), brahe.state_eci_to_rtn(evader, pursuer)),
    ):
        assert ours[:3] == pytest.approx(theirs[:3], abs=1e-7)
        assert ours[3:] == pytest.approx(theirs[3:], abs=1e-10)


def test_brahe_recovers_the_run_from_its_saved_oems(tmp_path):
    from brahe.ccsds import OEM

    result = proxops.simulate(proxops.load("docking", WORLD | {"game.duration": "1000.25 s"}))
    result.save(tmp_path)
    tracks = []
    for player in ("evader", "pursuer"):
        (segment,) = OEM.from_file(str(tmp_path / f"{player}.oem")).segments
        assert (segment.center_name, segment.ref_frame) == ("EARTH", "GCRF")
        times = [row.epoch - brahe.Epoch(EPOCH) for row in segment.states]
        assert times == pytest.approx(result.time, abs=1e-6)
        tracks.append(np.array([row.state for row in segment.states]))
    relative = brahe.state_eci_to_rtn(*tracks)
    assert relative[:, :3] == pytest.approx(result.state[:, :3], abs=1e-6)
    assert relative[:, 3:] == pytest.approx(result.state[:, 3:], abs=1e-9)
