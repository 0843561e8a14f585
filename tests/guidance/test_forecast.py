import numpy as np
import pytest
from numba import njit
from oracles import J2, gravity, integrate

import proxops
from proxops.compiled import WIDTH, inlined, new_record
from proxops.compiled.packs import pack_from
from proxops.dynamics.algebra import State, Vector, norm, spread_vector
from proxops.dynamics.curvilinear import straightened
from proxops.dynamics.gravity import relative_state
from proxops.guidance.reserve.forecast import (
    FORECAST,
    adopt_influence,
    final_error,
    linearise,
    set_up,
)
from proxops.guidance.reserve.grid import GRID, lay_out

ORBIT = {"semi_major_axis": "12000 km", "eccentricity": 0.4, "inclination": "55 deg"}
LANE = WIDTH // 2  # the others coast


def as_state(values):
    return State(Vector(*values[:3]), Vector(*values[3:]))


@inlined
def in_every_lane(state):
    return State(spread_vector(state.position), spread_vector(state.velocity))


@njit
def shot(forecast, grid, evader, apart, thrust, goal):
    evader, apart, goal = in_every_lane(evader), in_every_lane(apart), in_every_lane(goal)
    error = final_error(forecast, grid, evader, apart, thrust, pack_from(0), goal)
    linearise(forecast, grid, thrust, pack_from(0))
    adopt_influence(grid, forecast, LANE)
    misses = np.empty(WIDTH)
    misses[pack_from(0)] = norm(error.position)
    return misses[LANE]


def flown(state, thrust, length):
    """One spacecraft, with each cell's thrust in its own axes. The last row is flown first."""

    def slope(_, y, own):
        radial, normal = y[:3] / np.linalg.norm(y[:3]), np.cross(y[:3], y[3:])
        normal /= np.linalg.norm(normal)
        return np.r_[y[3:], gravity(y[:3], J2) + own @ [radial, np.cross(normal, radial), normal]]

    for own in thrust[::-1]:
        state = integrate(slope, (0, length), state, args=(own,)).y[:, -1]
    return state


def test_the_forecast_and_its_influences_match_differences_of_another_integrator():
    far = {"orbit": ORBIT, "start.position": "[2, -200, 30] km", "simulation.dynamics": "j2"}
    scenario, cells, length = proxops.load("paper", far), 60, 300.0
    evader = scenario.evader_state
    pursuer = proxops.rtn_to_inertial(evader, scenario.start)
    thrust = np.random.default_rng(0).normal(0, 3e-3, (6, 3)).repeat(10, axis=0)
    end = flown(pursuer, thrust, length)
    goal = proxops.inertial_to_rtn(flown(evader, 0 * thrust, length), end)

    forecast, grid = new_record(FORECAST), new_record(GRID)
    set_up(forecast, scenario.force_model, cells * length, 1.0)
    lay_out(grid, length * np.arange(1, cells + 1))
    lanes = np.zeros((cells, 3, WIDTH))
    lanes[..., LANE] = thrust
    miss = shot(forecast, grid, as_state(evader), as_state(pursuer - evader), lanes, as_state(goal))
    assert miss < 1e-3 * np.linalg.norm(goal[:3])

    for cell, axis in [(0, 0), (30, 1), (59, 0), (59, 2)]:
        nudged = thrust.copy()
        nudged[cell, axis] += 1e-7
        expected = proxops.inertial_to_rtn(end, flown(pursuer, nudged, length)) / (1e-7 * length)
        found = grid["influence"][:, axis, cell]
        for part in (slice(3), slice(3, 6)):
            assert np.linalg.norm((found - expected)[part]) < 1e-3 * np.linalg.norm(expected[part])


@pytest.mark.parametrize("eccentricity", [0.0, 0.4])
def test_a_straightened_follower_on_the_same_orbit_does_not_drift(eccentricity):
    scenario = proxops.load("paper", {"orbit": ORBIT | {"eccentricity": eccentricity}})
    evader = scenario.evader_state
    follower = scenario.with_overrides({"orbit.true_anomaly": "-0.03 rad"}).evader_state
    apart = straightened(scenario.body.mu, as_state(evader), as_state(follower - evader))
    phi = proxops.transition_matrix(
        scenario.mean_motion, scenario.orbit_period, eccentricity=eccentricity
    )
    straight, plain = (
        np.ravel(relative_state(as_state(evader), apart)),
        proxops.inertial_to_rtn(evader, follower),
    )
    assert np.linalg.norm((phi @ straight - straight)[:3]) < 1e-3
    assert np.linalg.norm((phi @ plain - plain)[:3]) > 1e5
