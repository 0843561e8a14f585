"""No proof rules out a mission that a known flight has passed."""

import numpy as np
import pytest

import proxops
from proxops.approach.infeasibility import proof_against, thrust_proof
from proxops.simulation.approaches import task_of

THRUST, DURATION, PASSING = 1e-3, 600, 300


def planted(seed):
    """A mission that a flight at full thrust only just passes, every centre being off it."""
    random = np.random.default_rng(seed)
    way, start = random.normal(size=3), random.normal(size=3) * 300
    way /= np.linalg.norm(way)
    keys = {
        "orbit": {"altitude": "700 km", "eccentricity": 0.05 * (seed % 2), "inclination": "50 deg"},
        "start": {"position": f"{start.tolist()} m", "velocity": "[0, 0, 0] m/s"},
        "game": {"duration": f"{DURATION} s", "speed": "free"},
        "pursuer": {"law": "planned", "max_acceleration": f"{THRUST} m/s^2"},
        "evader": {"law": "coast"},
        "simulation": {"dynamics": "j2" if seed % 3 == 0 else "linear", "control_period": "10 s"},
    }
    flight = proxops.simulate(proxops.load("paper", keys), pursuer=lambda *_: THRUST * way)
    passing, end = flight.state[PASSING // 10], flight.state[-1]
    # Each centre lies beyond the flight, where the thrust cannot reach and the zone has begun.
    velocity = end[3:] + 0.019 * way
    keys["game"] |= {"aim": f"{(end[:3] + 19 * way).tolist()} m", "miss_tolerance": "20 m"}
    keys["game"] |= {"speed": f"{np.linalg.norm(velocity)} m/s", "direction": velocity.tolist()}
    mark = {"time": f"{PASSING} s", "position": f"{(passing[:3] + 9 * way).tolist()} m"}
    zone = {"centre": f"{(passing[:3] + 20.1 * way).tolist()} m", "size": "20 m"}
    speeds, ranges = (np.linalg.norm(part, axis=1) for part in np.hsplit(flight.state, 2)[::-1])
    return proxops.load(
        "paper",
        keys
        | {"waypoint.mark": mark | {"tolerance": "10 m"}}
        | {"keep_out.beyond": zone | {"from": f"{PASSING} s", "until": f"{PASSING} s"}}
        | {
            "speed_limit": {
                "base": f"{speeds.max() + 0.02} m/s",
                "slope": f"{1e-3 / ranges.max()} 1/s",
            }
        },
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_mission_that_was_flown_is_not_proven_impossible_but_a_weaker_pursuers_is(seed):
    scenario = planted(seed)
    assert (proof_against(task := task_of(scenario)), thrust_proof(task)) == (None, None)
    weaker = scenario.with_overrides({"pursuer.max_acceleration": f"{0.85 * THRUST} m/s^2"})
    assert thrust_proof(task_of(weaker)).least == pytest.approx(THRUST, rel=0.1)
