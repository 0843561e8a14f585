from pathlib import Path

import erfa
import numpy as np
import pytest
from hardware import AIR
from ruled import approach

import proxops
from proxops.dynamics.algebra import state_of, vector_of
from proxops.dynamics.sun import ASTRONOMICAL_UNIT, lit_share, sun_at
from proxops.formats.frames import terrestrial_date
from proxops.scenario.axes import axes_in_icrf
from proxops.scenario.sunlight import sun_of
from proxops.simulation.track import Track

STAND_OFF = Path(__file__).parents[1] / "cases" / "missions" / "sunlit-stand-off.toml"
EQUINOX = {"orbit.epoch": "2027-03-20T00:00:00Z"}
SUNLIT = EQUINOX | {"pursuer.solar_area": "0.03 m^2/kg", "evader.solar_area": "0.02 m^2/kg"}


def left_out(summary):
    return [each for each in summary["warnings"] if each.startswith("The scenario leaves out")]


@pytest.mark.parametrize(("body", "degrees"), [("earth", 0.01), ("mars", 0.01), ("moon", 0.31)])
def test_the_sun_is_where_the_ephemeris_has_it_for_two_months(body, degrees):
    scenario = approach(EQUINOX, {"orbit.body": body})
    terms, axes = np.hstack(sun_of(scenario)), axes_in_icrf(scenario.body, scenario.epoch)
    day, fraction = terrestrial_date(scenario.epoch.ticks)
    for days in (0, 1, 13, 60):
        date = day, fraction + days
        place = erfa.plan94(*date, 4)["p"] if body == "mars" else erfa.epv00(*date)[0]["p"]
        place = place + (erfa.moon98(*date)["p"] if body == "moon" else 0.0)
        ours = axes @ sun_at(terms, 86400.0 * days) / ASTRONOMICAL_UNIT
        limit = np.radians(degrees) if days else 1e-9
        assert np.linalg.norm(ours + place) < limit * np.linalg.norm(place)


@pytest.mark.parametrize(
    ("radius", "tilt"), [(6.8e6, 0.0), (6.8e6, 1.1), (4.2e7, 0.0), (4.2e7, 0.14)]
)
def test_the_lit_share_of_a_step_is_that_of_many_instants_in_it(radius, tilt):
    mu, earth, step = 3.986e14, 6.378e6, 0.15
    n, sunward = np.sqrt(mu / radius**3), np.array([np.cos(tilt), 0.0, np.sin(tilt)])
    shares, counted = [], []
    for angle in np.arange(0.03, 2 * np.pi, step):
        cosine, sine = np.cos(angle), np.sin(angle)
        state = state_of(radius * np.array([cosine, sine, 0, -n * sine, n * cosine, 0]))
        shares.append(lit_share(state, vector_of(sunward), earth, mu, step / n))
        angles = angle + step * np.linspace(-0.5, 0.5, 2001)
        ahead = radius * np.cos(angles) * sunward[0]
        counted.append(np.mean((ahead > 0) | (radius**2 - ahead**2 > earth**2)))
    assert min(counted) < 0.7
    assert shares == pytest.approx(counted, abs=0.003)


def test_a_stand_off_is_warned_of_sunlight_and_kept_safe_once_it_is_given():
    unaware = proxops.simulate(STAND_OFF)
    for summary in (unaware.summary, proxops.plan(STAND_OFF).summary):
        [warning] = left_out(summary)
        assert "sunlight, which could carry a free drift 4" in warning
        assert "pursuer.solar_area" in warning

    lit = proxops.load(STAND_OFF, SUNLIT | {"evader.solar_area": "0.04 m^2/kg"})
    same_path = Track(lit, unaware.time, unaware.state, unaware.pursuer_acceleration)
    assert same_path.least_margins()[0][0] < -10.0
    aware = proxops.simulate(lit)
    assert aware.summary["success"]
    assert left_out(aware.summary) == []


def test_drag_and_j2_are_named_until_they_are_given_or_the_margin_is_ample():
    keys = {"pursuer.law": "planned", "game.aim": "[0, -60, 0] m", "game.speed": "0 m/s"}
    keys |= {
        "start.position": "[0, -3000, 0] m",
        "game.duration": "2 orbits",
        "game.direction": None,
    }
    keys |= {"keep_out.zone.size": "50 m", "keep_out.zone.drift_time": "6 h"}
    keys |= {"evader.max_acceleration": None}
    found = " ".join(left_out(proxops.simulate(approach(keys)).summary))
    assert "Add [drag]" in found
    assert 'simulation.dynamics = "j2"' in found
    given = approach(
        keys, AIR, SUNLIT, {"simulation.dynamics": "j2", "drag.density": "1e-14 kg/m^3"}
    )
    assert left_out(proxops.simulate(given).summary) == []
    ample = approach(keys, {"keep_out.zone.size": "5 m", "keep_out.zone.drift_time": "60 s"})
    assert left_out(proxops.simulate(ample).summary) == []


def test_a_safety_review_is_warned_of_sunlight_where_it_calls_a_long_drift_safe():
    keys = {"orbit.altitude": "35786 km", "start.position": "[0, -80, 0] m", "pursuer.law": "coast"}
    keys |= {"abort.burn": "[0, 0, 2] cm/s", "abort.clearance": "60 m", "abort.leave": "60 m"}
    keys |= {"abort.drift_time": "48 h", "pursuer.max_acceleration": "1 mm/s^2"}
    [warning] = left_out(proxops.safety(approach(keys)).summary)
    assert "sunlight, which could bring an abort that is called safe to" in warning
    roomy = approach(keys, {"start.position": "[0, -3, 0] km", "orbit.j2": 0})
    assert left_out(proxops.safety(roomy).summary) == []


@pytest.mark.parametrize("law", ["planned", "reserve"])
@pytest.mark.parametrize("dynamics", ["linear", "j2"])
def test_the_laws_predict_it(law, dynamics):
    """The same sunlight costs more energy if the law is told of only a thousandth of it."""
    keys = {"pursuer.law": law, "simulation.dynamics": dynamics, "evader.max_acceleration": None}
    keys |= {"pursuer.objective": "energy"} if law == "planned" else {}
    keys |= EQUINOX | {"pursuer.solar_area": "20 m^2/kg", "evader.solar_area": "0 m^2/kg"}
    told, untold = (
        proxops.simulate(approach(keys, each))
        for each in ({}, {"pursuer.solar_area": "0.02 m^2/kg", "sunlight.sunlight_scale": 1000})
    )
    assert told.summary["success"]
    assert told.summary["pursuer_cost_m2_s3"] < 0.99 * untold.summary["pursuer_cost_m2_s3"]


def test_a_campaign_disperses_it_and_a_run_replays():
    keys = {"campaign.sunlight_sigma": "20 %", "campaign.runs": 120, "pursuer.law": "coast"}
    result = proxops.run_campaign(approach(SUNLIT, keys))
    scales, ends = (result.table[name].to_numpy() for name in ("sunlight_scale", "terminal_y_m"))
    assert np.log(scales).std() == pytest.approx(0.2, rel=0.2)
    assert abs(np.corrcoef(scales, ends)[0, 1]) > 0.9999
    assert proxops.simulate(result.run(7)).state[-1, 1] == ends[7]


def test_an_abort_drifts_in_it():
    keys = {"orbit.altitude": "35786 km", "abort.burn": "[0, 0, 2] cm/s", "abort.at": "0 s"}
    keys |= {"start.position": "[0, -80, 0] m", "pursuer.law": "coast", "abort.drift_time": "48 h"}
    dark, lit = (
        proxops.simulate(approach(keys, each)).summary["abort_leave_m"]
        for each in ({}, SUNLIT | {"evader.solar_area": "0.04 m^2/kg"})
    )
    assert dark == pytest.approx(80, abs=0.1)
    assert abs(lit - dark) > 1.0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pursuer.solar_area": "0.02 m^2/kg"}, "orbit.epoch is missing"),
        (EQUINOX | {"sunlight.sunlight_scale": 2}, "pursuer.solar_area is missing"),
        (EQUINOX | {"campaign.sunlight_sigma": 0.1}, "needs a solar_area"),
        (EQUINOX | {"pursuer.solar_area": "50 kg/m^2"}, "an area per mass"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(proxops.InputError, match=message):
        approach(keys)
