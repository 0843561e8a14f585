import math

import numpy as np
import pytest

import proxops
from proxops.dynamics.bodies import MARS, equator_to_icrf
from proxops.dynamics.kepler import Elements, elements_from_state, state_from_elements


def curtis_state(momentum, e, *degrees):
    mu = 398_600e9
    axis = (momentum * 1e6) ** 2 / mu / (1 - e * e)
    return state_from_elements(Elements(axis, e, *np.radians(degrees)), mu)


def test_curtis_example_7_1():
    evader = curtis_state(52_059, 0.025724, 60, 40, 30, 40)
    pursuer = curtis_state(52_362, 0.0072696, 50, 40, 120, 40)
    relative = proxops.inertial_to_rtn(evader, pursuer)
    np.testing.assert_allclose(evader[:3], [-266.77e3, 3865.8e3, 5426.2e3], atol=100)
    np.testing.assert_allclose(relative[:3], [-6701.2e3, 6828.3e3, -406.26e3], atol=100)
    np.testing.assert_allclose(relative[3:], [316.67, 111.99, 1247.0], atol=0.1)


def test_a_pursuer_further_along_the_same_circle_is_at_rest():
    radius, speed, lead = 7e6, 7546.0, 1e-3
    cosine, sine = math.cos(lead), math.sin(lead)
    ahead = [radius * cosine, radius * sine, 0, -speed * sine, speed * cosine, 0]
    relative = [radius * (cosine - 1), radius * sine, 0, 0, 0, 0]
    evader = [radius, 0, 0, 0, speed, 0]
    np.testing.assert_allclose(proxops.inertial_to_rtn(evader, ahead), relative, atol=1e-9)
    np.testing.assert_allclose(proxops.rtn_to_inertial(evader, [relative]), [ahead], atol=1e-9)


def test_ccsds_lvlh_has_x_forward_and_z_down():
    above_ahead_north = [1.0, 20.0, 300.0, 4.0, 50.0, 600.0]
    assert proxops.rtn_to_lvlh(above_ahead_north).tolist() == [20, -300, -1, 50, -600, -4]
    assert proxops.lvlh_to_rtn([20, -300, -1, 50, -600, -4]).tolist() == above_ahead_north


def test_vallado_example_2_5_elements():
    state = np.array([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]) * 1e3
    axis, e, *angles = elements_from_state(state, 3.986004418e14)
    assert axis == pytest.approx(36_127.343e3, abs=10)
    assert e == pytest.approx(0.832853, abs=1e-6)
    np.testing.assert_allclose(np.degrees(angles), [87.870, 227.898, 53.38, 92.335], atol=0.01)


@pytest.mark.parametrize("speed", [7546.05329, -7546.05329, 8000.0])
def test_elements_keep_the_state_of_an_equatorial_orbit(speed):
    state = np.array([0.0, 7e6, 0.0, -speed, 0.0, 0.0])
    again = state_from_elements(elements_from_state(state, 3.986004418e14), 3.986004418e14)
    np.testing.assert_allclose(again, state, atol=1e-7)


def test_the_pole_of_mars_points_into_cygnus():
    np.testing.assert_allclose(equator_to_icrf(MARS)[:, 2], [0.4462, -0.4062, 0.7974], atol=1e-4)


def test_a_state_with_no_orbit_plane_is_refused():
    with pytest.raises(proxops.InputError, match="no orbit plane"):
        proxops.inertial_to_rtn([7e6, 0, 0, 10, 0, 0], [7e6, 1, 0, 0, 0, 0])
