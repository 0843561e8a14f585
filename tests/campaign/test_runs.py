import numpy as np
import pytest
from dispersed import dispersed
from scipy import stats

import proxops
from proxops.campaign.statistics import drivers, exact_interval

WORLDS = [
    {},
    {"pursuer.law": "game", "navigation": None, "campaign.noise_scale": None},
    {"pursuer.law": "one-sided", "simulation.dynamics": "j2", "orbit.eccentricity": 0.05},
    {"simulation.dynamics": "two-body", "game.direction": [0, 1, 0], "pursuer.thrust": "1 N"}
    | {"pursuer.mass": "500 kg", "pursuer.isp": "200 s"},
]


@pytest.mark.parametrize("world", WORLDS)
def test_rows_do_not_depend_on_workers_or_block_size(world):
    scenario = dispersed(world)
    table = proxops.run_campaign(scenario, workers=1).table
    assert table.equals(proxops.run_campaign(scenario, workers=2, block_size=7).table)
    assert table["index"].to_pylist() == list(range(300))
    assert len(table["miss_m"].unique()) == 300


@pytest.mark.parametrize("world", WORLDS)
def test_a_replayed_run_matches_its_row_to_the_bit(world):
    result = proxops.run_campaign(dispersed(world))
    for row in result.table.to_pylist()[::23]:
        summary = proxops.simulate(result.run(row["index"])).summary
        shared = summary.keys() & row.keys()
        assert len(shared) > 10
        assert {key: summary[key] for key in shared} == {key: row[key] for key in shared}


def test_inputs_follow_their_distributions():
    table = proxops.run_campaign(dispersed({"campaign.runs": 4000, "game.duration": "2 s"})).table
    expected = {
        "start_y_m": stats.norm(-60, 5),
        "start_vz_m_s": stats.norm(0, 0.03),
        "thrust_scale": stats.norm(1, 0.02),
        "pointing_x_rad": stats.norm(0, np.radians(1)),
        "noise_scale": stats.uniform(0.5, 3.5),
        "evader_direction_z": stats.uniform(-1, 2),
        "evader_period_s": stats.loguniform(10, 1000),
    }
    for name, distribution in expected.items():
        assert stats.kstest(table[name].to_numpy(), distribution.cdf).pvalue > 0.001, name
    assert len(table["evader_law"].unique()) == 6
    assert len(table["seed"].unique()) == 4000


def test_a_singular_covariance_is_honoured():
    factor = np.random.default_rng(0).normal(size=(6, 4)) * np.repeat([100, 0.01], 3)[:, None]
    overrides = {"campaign.covariance": factor @ factor.T, "campaign.runs": 4000}
    table = proxops.run_campaign(dispersed(overrides | {"game.duration": "2 s"})).table
    starts = [table[name].to_numpy() for name in table.column_names if name.startswith("start_")]
    sizes = np.linalg.norm(factor, axis=1)
    assert abs((np.cov(starts) - factor @ factor.T) / np.outer(sizes, sizes)).max() < 0.08


def test_another_seed_gives_other_runs():
    first, second = (proxops.run_campaign(dispersed({"simulation.seed": s})).table for s in (0, 1))
    assert not set(first["miss_m"].to_pylist()) & set(second["miss_m"].to_pylist())


@pytest.mark.parametrize(("successes", "runs"), [(0, 10), (7, 20), (2995, 3000), (3000, 3000)])
def test_the_interval_is_exact(successes, runs):
    expected = stats.binomtest(successes, runs).proportion_ci(method="exact")
    assert exact_interval(successes, runs) == pytest.approx(tuple(expected), abs=1e-9)


def test_a_run_that_diverges_is_a_row_and_a_failure():
    wild = {"game.eta": 1.000001, "pursuer.max_acceleration": None, "evader.max_acceleration": None}
    campaign = {"campaign.runs": 40, "campaign.evader_laws": ["coast", "game"]}
    result = proxops.run_campaign(proxops.load("paper", wild | campaign))
    for row in result.table.to_pylist():
        assert (row["status"] == "diverged") == (row["evader_law"] == "coast")
        assert (row["miss_m"] is None) == (row["status"] == "diverged") != row["success"]
    assert 0 < result.summary["diverged"] == 40 - result.summary["successes"] < 40
    assert np.isfinite(result.summary["percentiles"]["miss_m"]["max"])


def test_the_input_behind_the_failures_is_found():
    table = proxops.run_campaign(dispersed({"campaign.runs": 1000})).table
    both_tails = np.abs(table["thrust_scale"].to_numpy() - 1) > 0.03
    first, second, *_ = drivers(table, both_tails)
    assert (first.name, first.beyond_chance, second.beyond_chance) == ("thrust_scale", True, False)
    assert drivers(table, ~table["success"].to_numpy())[0].name == "noise_scale"


def test_a_campaign_with_nothing_dispersed_says_so():
    summary = proxops.run_campaign(proxops.load("paper", {"campaign.runs": 3})).summary
    assert "Every run is the same" in summary["warnings"][0]
