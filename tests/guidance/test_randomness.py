import json

import mpmath
import numpy as np
import pytest
from numba import njit

import proxops
from proxops.guidance.randomness import SENSOR_NOISE, normal_pair, stream_keys, uniform


@njit
def draws(key, count):
    rows = np.empty((count, 4))
    for k in range(count):
        rows[k, 0], rows[k, 1] = uniform(key, 2 * k), uniform(key, 2 * k + 1)
        rows[k, 2], rows[k, 3] = normal_pair(key, k)
    return rows


def test_normal_numbers_are_box_and_mullers_to_rounding():
    rows = draws(stream_keys(np.array([7]), SENSOR_NOISE)[0], 200_000)
    extremes = [*rows[:, :2].argmin(axis=0), *rows[:, :2].argmax(axis=0)]
    with mpmath.workdps(30):
        for u, v, first, second in rows[[*range(2000), *extremes]].tolist():
            exact = mpmath.sqrt(-2 * mpmath.log(u)) * mpmath.expjpi(2 * v)
            assert abs(mpmath.mpc(first, second) - exact) < 6e-16 * abs(exact)


def test_a_campaign_saved_with_other_noise_is_not_extended(tmp_path):
    short = {"pursuer.law": "game", "game.duration": "60 s", "campaign.runs": 2}
    scenario = proxops.load("noisy", short)
    proxops.run_campaign(scenario, tmp_path)
    longer = proxops.run_campaign(scenario.with_overrides({"campaign.runs": 3}), tmp_path)
    (tmp_path / "campaign.json").write_text(json.dumps({"format": 1, "kind": "campaign"}))
    assert proxops.load_campaign(tmp_path).table.equals(longer.table)
    with pytest.raises(proxops.InputError, match="sensor noise"):
        proxops.run_campaign(scenario.with_overrides({"campaign.runs": 4}), tmp_path)
