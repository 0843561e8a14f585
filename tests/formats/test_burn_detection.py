"""Ephemerides are made from OPMs, whose listed manoeuvres must then be found again."""

import pickle

import numpy as np
import pytest
from formats.made_up_ephemerides import case_of, outcome_of
from formats.orbit_samples import (
    CASES,
    NOON,
    OEM_HEADER,
    OPM,
    circle,
    manoeuvre,
    oem_segment,
    opm_of,
    read,
    stamp,
    stk,
)
from oracles import gravity, integrate

from proxops.formats.reader import read_orbit

GEOSTATIONARY = opm_of(circle(0, 42_164e3))


def sampled(folder, opm, *runs, altered=lambda time, state: state):
    flown = read(folder, opm)

    def orbit(time):
        return altered(time, flown.state_at(NOON + time))

    return read(folder, OEM_HEADER + "".join(oem_segment(times, orbit) for times in runs))


def test_an_impulse_where_segments_meet():
    orbit = read_orbit(CASES / "burn.oem")
    (burn,) = orbit.burns()
    assert burn.start == burn.stop == orbit.epoch + 600
    assert burn.delta_v == pytest.approx([0, 2, 0], abs=0.01)
    assert len(orbit.burns(stop=burn.start)) == 1
    assert orbit.burns(burn.start) == orbit.burns(stop=burn.start - 1) == []


@pytest.mark.parametrize("name", ["coast.oem", "complete.oem", "near-moon.oem", "kepler.oem"])
def test_natural_motion_is_no_burn(name):
    assert read_orbit(CASES / name).burns() == []


@pytest.mark.parametrize(
    ("opm", "runs", "delta_v"),
    [
        (OPM, [range(0, 1300, 60)], [0.03, -0.04, 0]),
        (OPM, [range(0, 3700, 1800)], [1, 2, -3]),
        (OPM, [range(0, 500, 60), range(900, 1300, 60)], [0, 1, 0]),
        (OPM, [range(0, 660, 60), range(640, 1300, 60)], [0, 0, 1]),
        (GEOSTATIONARY, [range(0, 6000, 600)], [0, 0.02, 0]),
    ],
    ids=["dense", "sparse", "in a gap", "overlapping", "station-keeping"],
)
def test_an_impulse_between_rows(tmp_path, opm, runs, delta_v):
    (burn,) = sampled(tmp_path, opm + manoeuvre(625, 0, "RTN", delta_v), *runs).burns()
    assert burn.start < NOON + 625 < burn.stop
    assert burn.delta_v == pytest.approx(delta_v, abs=0.03 * np.linalg.norm(delta_v))


@pytest.mark.parametrize(("step", "decimals"), [(60, 7), (2, 7), (1, 2)])
def test_a_long_burn_is_one_and_is_cut_to_the_span(tmp_path, step, decimals):
    flown = read(tmp_path, OPM + manoeuvre(120, 600, "RTN", [0, 1.2, 0]))
    rows = flown.states_at(np.arange(901)).round(decimals)
    orbit = read(tmp_path, stk(range(0, 901, step), rows.__getitem__))
    (whole,), (part,) = orbit.burns(), orbit.burns(stamp(270), stamp(570))
    assert [whole.start - NOON, whole.stop - NOON] == pytest.approx([120, 720], abs=1)
    assert (part.start, part.stop) == (NOON + 270, NOON + 570)
    assert [whole.size, part.delta_v[1]] == pytest.approx([1.2, 0.6], rel=0.04)


def test_an_impulse_at_a_time_that_stk_lists_twice(tmp_path):
    flown = read(tmp_path, OPM + manoeuvre(120, 0, "RTN", [0.01, 0, 0]))
    rows = iter(flown.states_at([0, 60, 120 - 1e-9, 120, 180]))
    (burn,) = read(tmp_path, stk([0, 60, 120, 120, 180], lambda time: next(rows))).burns()
    assert (burn.start, burn.stop, burn.size) == (
        NOON + 120,
        NOON + 120,
        pytest.approx(0.01, abs=1e-6),
    )


@pytest.mark.parametrize("sigmas", [(0, 0), (10, 0.01), (300, 1)])
def test_rounded_or_noisy_rows_are_no_burn(tmp_path, sigmas):
    generator = np.random.default_rng(1)

    def spoilt(time, state):
        return np.round(state + generator.normal(size=6) * np.repeat(sigmas, 3), 2)

    assert sampled(tmp_path, OPM, range(0, 300, 5), altered=spoilt).burns() == []


def test_a_new_orbit_solution_is_no_burn(tmp_path):
    before = oem_segment(range(0, 601, 60))
    after = oem_segment(range(600, 1201, 60), lambda time: circle(time + 0.05))  # 380 m and 0.4 m/s
    assert read(tmp_path, OEM_HEADER + before + after).burns() == []


def test_sparse_rows_of_an_eccentric_orbit_are_said_to_be_too_sparse():
    orbit = read_orbit(CASES / "sparse-molniya.oem")
    assert orbit.burns() == []
    (warning,) = orbit.burn_warnings()
    assert "too sparse or rough to tell a burn of up to" in warning
    assert read_orbit(CASES / "kepler.oem").burn_warnings() == []


# One of each model, and then Molniya orbits whose rounding hides their gravity far from perigee.
@pytest.mark.parametrize("seed", [5, 6, 152, 8, 9, 135, 645])
def test_a_slice_of_the_sweep(tmp_path, seed):
    outcome = outcome_of(case_of(seed), tmp_path)
    assert outcome.false_burns == 0
    assert outcome.size_error == pytest.approx(0, abs=0.05)


def test_a_file_that_was_searched_can_be_sent_to_another_process():
    orbit = read_orbit(CASES / "burn.oem")
    (burn,) = orbit.burns()
    assert pickle.loads(pickle.dumps(orbit)).burns()[0].size == burn.size


def two_body(state, start, stop, thrust=0.0):
    def slope(_, now):
        return np.r_[now[3:], gravity(now[:3], 0.0) + thrust * now[3:] / np.linalg.norm(now[3:])]

    return integrate(slope, (start, stop), state, dense_output=True).sol


def test_weak_thrust_that_lasts_a_whole_two_body_file(tmp_path):
    path = two_body(circle(0), 0, 3000, thrust=2e-4)
    (burn,) = read(tmp_path, OEM_HEADER + oem_segment(range(0, 3001, 60), path)).burns()
    assert burn.delta_v == pytest.approx([0, 0.6, 0], abs=0.003)


def test_segments_may_differ_in_their_gravity(tmp_path):
    later = oem_segment(range(900, 1801, 60), two_body(circle(900), 900, 1800))
    assert read(tmp_path, OEM_HEADER + oem_segment(range(0, 901, 60)) + later).burns() == []


def test_a_large_impulse_between_sparse_rows(tmp_path):
    opm = OPM + manoeuvre(2500, 0, "RTN", [100, 1500, -400])
    (burn,) = sampled(tmp_path, opm, range(0, 20_000, 1800)).burns()
    assert burn.size == pytest.approx(np.linalg.norm([100, 1500, -400]), rel=0.03)


def test_a_jump_in_position_is_no_burn_but_is_warned_of(tmp_path):
    rows = oem_segment(range(0, 1201, 60), lambda time: circle(time + 0.05 * (time > 600)))
    orbit = read(tmp_path, OEM_HEADER + rows)
    assert orbit.burns() == []
    (warning,) = orbit.burn_warnings()
    assert "12:10:00Z and 2026-03-01T12:11:00Z disagree by 380 m" in warning
