import numpy as np
import pytest
from formats.orbit_samples import (
    NOON,
    OPM,
    OPM_STATE,
    assert_state,
    edited,
    manoeuvre,
    opm_of,
    read,
    stamp,
    true_circle,
)
from scipy.integrate import solve_ivp

from proxops.dynamics.bodies import EARTH
from proxops.errors import InputError
from proxops.formats.poles import true_equator_to_icrf

CIRCULAR = opm_of(true_circle(0))


def rtn(state):
    radial, normal = state[:3], np.cross(state[:3], state[3:])
    return np.array(
        [axis / np.linalg.norm(axis) for axis in (radial, np.cross(normal, radial), normal)]
    )


@pytest.mark.parametrize("seconds", [-3000, 200, 6000])
def test_a_state_is_coasted_both_ways(tmp_path, seconds):
    orbit = read(tmp_path, CIRCULAR)
    assert_state(orbit.state_at(stamp(seconds)), true_circle(seconds), 0.01, 1e-5)
    assert ["coasted" in text for text in orbit.warnings_at(stamp(seconds))] == (
        [True] if abs(seconds) > 300 else []
    )


@pytest.mark.parametrize(("seconds", "burns"), [(50, 0), (150, 1), (-50, 0), (-150, 1)])
def test_a_coast_into_a_manoeuvre_with_no_delta_v_is_warned_of(tmp_path, seconds, burns):
    listed = "".join(
        f"MAN_EPOCH_IGNITION = {stamp(ignition)}\nMAN_DURATION = {duration} [s]\n"
        for ignition, duration in ((-200, 100), (100, 0))
    )
    warnings = read(tmp_path, OPM + listed).warnings_at(stamp(seconds))
    assert ["not applied" in text for text in warnings] == [True] * burns


@pytest.mark.parametrize(
    ("axes", "in_rtn"),
    [("RTN", [1, 2, 3]), ("RSW_ROTATING", [1, 2, 3]), ("TNW", [-2, 1, 3]), ("VNC", [3, 1, 2])],
)
def test_an_impulse_is_followed_and_listed(tmp_path, axes, in_rtn):
    orbit = read(tmp_path, CIRCULAR + manoeuvre(1000, 0, axes, [1, 2, 3]))
    expected = true_circle(1000)
    expected[3:] += in_rtn @ rtn(expected)
    assert_state(orbit.state_at(stamp(1000)), expected, 1e-3, 1e-6)
    ((start, stop, delta_v, size),) = orbit.burns(stamp(0), stamp(1000))
    assert start == stop == NOON + 1000
    assert [*delta_v, size] == pytest.approx([*in_rtn, 14**0.5], abs=1e-6)
    assert orbit.burns(stamp(1000), stamp(2000)) == orbit.burns(stamp(0), stamp(999)) == []


def test_an_impulse_at_the_epoch_comes_after_the_state(tmp_path):
    orbit = read(tmp_path, OPM + manoeuvre(0, 0, "GCRF", [0, 0, 2]))
    before, after = orbit.states_at([0, 1e-6])
    assert before.tolist() == OPM_STATE
    assert (after - before)[3:] == pytest.approx([0, 0, 2], abs=1e-4)
    assert [burn.size for burn in orbit.burns(orbit.epoch)] == pytest.approx([2])


@pytest.mark.parametrize("axes", ["RTN", "GCRF"])
def test_a_long_burn_is_a_rocket_of_steady_thrust(tmp_path, axes):
    direction, exhaust, flow = np.array([0.6, 0.8, 0]), 300.0, 0.1
    size = exhaust * np.log(500 / 440)
    orbit = read(tmp_path, OPM + "MASS = 500\n" + manoeuvre(0, 600, axes, size * direction, 60))
    pole = true_equator_to_icrf(EARTH, NOON)[:, 2]

    def potential(position):
        radius = np.sqrt(position @ position)
        legendre = 1.5 * (position @ pole / radius) ** 2 - 0.5
        return EARTH.mu / radius * (1 - EARTH.j2 * (EARTH.radius / radius) ** 2 * legendre)

    def rocket(time, state):
        gravity = np.array([potential(state[:3] + 1j * axis).imag for axis in np.eye(3)])
        pointing = direction @ rtn(state) if axes == "RTN" else direction
        thrust = exhaust * flow / (500 - flow * time) * pointing
        return [*state[3:], *(gravity + thrust), *(rtn(state) @ thrust)]

    def rates(time, values):
        return rocket(time, values[:6])

    flown = solve_ivp(rates, (0, 600), [*OPM_STATE, 0, 0, 0], t_eval=[200, 600], rtol=1e-11).y.T
    for time, values in zip((200, 600), flown, strict=True):
        assert_state(orbit.state_at(stamp(time)), values[:6], 1e-3, 1e-5)
        (burn,) = orbit.burns(stop=stamp(time))
        assert burn.delta_v == pytest.approx(values[6:], abs=1e-5)
        assert burn.size == pytest.approx(exhaust * np.log(500 / (500 - flow * time)))


def test_earlier_manoeuvres_are_undone_on_the_way_back(tmp_path):
    listed = (
        manoeuvre(100, 300, "TNW", [5, 0, 1])
        + manoeuvre(250, 0, "RTN", [10, 20, 30])
        + manoeuvre(300, 200, "EME2000", [0, 3, 0])
    )
    forward = read(tmp_path, OPM + listed)
    later = edited(opm_of(forward.state_at(stamp(900))), "T12:00", "T12:15")
    times = [0, 100, 249, 250, 350, 500, 800]
    backward = read(tmp_path, later + listed).states_at(times, NOON)
    np.testing.assert_allclose(backward, forward.states_at(times), rtol=0, atol=1e-4)


def test_a_manoeuvre_in_unknown_axes_is_named_only_when_it_is_met(tmp_path):
    orbit = read(tmp_path, OPM + manoeuvre(100, 0, "SC_BODY_1", [1, 0, 0]))
    assert orbit.warnings_at(stamp(50)) == []
    assert "not applied. Line 19, MAN_REF_FRAME" in orbit.warnings_at(stamp(150))[0]


@pytest.mark.parametrize("duration", [0, 2000])
def test_an_orbit_is_not_followed_into_the_ground(tmp_path, duration):
    orbit = read(tmp_path, CIRCULAR + manoeuvre(100, duration, "RTN", [0, -3000, 0]))
    with pytest.raises(InputError, match=r"12:01:40Z passes through the Earth.* its manoeuvres"):
        orbit.state_at(stamp(3000))


def test_an_absurd_coast_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"orbit\.txt: .* at most 30 days"):
        read(tmp_path, OPM).state_at("2126-03-01")


def test_a_fall_into_the_earth_is_not_coasted(tmp_path):
    with pytest.raises(InputError, match="through the Earth"):
        read(tmp_path, edited(OPM, "6.0625", "0")).state_at(stamp(3000))


def test_the_caller_cannot_alter_the_stored_state(tmp_path):
    orbit = read(tmp_path, OPM)
    orbit.state_at()[:] = 0
    assert orbit.state_at().tolist() == OPM_STATE
