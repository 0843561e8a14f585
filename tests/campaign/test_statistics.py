"""What a campaign prints and draws: its budget, its worst runs, and its paths."""

import statistics

import numpy as np
import pyarrow as pa
import pytest
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401

import proxops
from proxops.campaign.nearness import worst_first
from proxops.campaign.paths import fly_paths
from proxops.report.campaign_files import paths_in, write_report
from proxops.report.envelope_figures import contact, port_axes
from proxops.report.redrawing import redrawn
from proxops.report.style import Sheet
from proxops.simulation.own_laws import own_laws
from proxops.words import campaign as words

DISPERSED = {
    "start.position": "[10, -60, 5] m",
    "game.duration": "600 s",
    "pursuer.law": "reserve",
    "pursuer.mass": "100 kg",
    "pursuer.isp": "60 s",
    "campaign.position_sigma": "2 m",
    "campaign.evader_laws": ["random", "flee"],
}


def docking(runs, overrides=None):
    return proxops.load("docking", DISPERSED | {"campaign.runs": runs} | (overrides or {}))


@pytest.fixture(scope="module")
def campaign():
    return proxops.run_campaign(docking(150), workers=1)


@pytest.mark.parametrize(
    ("column", "unit"), [("pursuer_delta_v_m_s", "m_s"), ("pursuer_propellant_kg", "kg")]
)
def test_the_budget_is_the_mean_and_three_sample_deviations(campaign, column, unit):
    values, budget = campaign.table[column].to_pylist(), campaign.summary["budget"]
    mean, sigma = statistics.mean(values), statistics.stdev(values)
    found = [budget[f"{name}_{unit}"] for name in ("mean", "sigma", "three_sigma")]
    assert found == pytest.approx([mean, sigma, mean + 3 * sigma])


def test_what_one_run_or_no_mass_cannot_give_is_null():
    summary = proxops.run_campaign(proxops.load("paper", {"campaign.runs": 1})).summary
    assert summary["budget"]["mean_m_s"] > 0.0
    assert summary["budget"]["sigma_m_s"] is summary["budget"]["mean_kg"] is None
    assert summary["contact"] == {}


def test_the_rates_at_contact_are_given(campaign):
    closing = campaign.summary["contact"]["closing_rate_m_s"]
    assert closing["max"] == max(campaign.table["terminal_vy_m_s"].to_pylist())
    assert "Lateral rate" in campaign._repr_html_()


@pytest.mark.parametrize(
    ("runs", "levels"),
    [(4, ""), (28, "p50"), (29, "p50 p90"), (299, "p50 p90 p99"), (2995, "p50 p90 p99 p99.9")],
)
def test_a_percentile_is_printed_only_with_runs_enough(campaign, runs, levels):
    measures, _, margins = words.tables(campaign.summary | {"runs": runs})
    assert measures[0] == ["", *levels.split(), "max"]
    assert len(margins[0]) == 3 + len(levels.split())
    assert "p99.9" in campaign.summary["percentiles"]["miss_m"]


def test_runs_are_ranked_by_whichever_limit_they_came_nearest():
    rows = {  # the miss, the speed error, the lateral rate, and the corridor's margin
        "easy": (0.001, 0.001, 0.001, 0.1),
        "wide": (0.05, 0.001, 0.001, 0.1),
        "fast": (0.001, 0.012, 0.001, 0.1),
        "sliding": (0.001, 0.001, 0.7 * docking(1).game.lateral_limit, 0.1),
        "grazing": (0.001, 0.001, 0.001, 0.002),
        "unsafe": (0.001, 0.001, 0.001, -0.09),
        "missed": (0.11, 0.001, 0.001, 0.1),
        "diverged": (None,) * 4,
    }
    names = "miss_m", "speed_error_m_s", "lateral_rate_m_s", "corridor_margin_m"
    columns = dict(zip(names, zip(*rows.values(), strict=True), strict=True))
    table = pa.table(columns | {"success": np.arange(8) < 5, "arrived": np.arange(8) < 6})
    assert worst_first(table, docking(1)).tolist() == list(range(7, -1, -1))


def test_the_paths_are_those_of_the_rows_and_include_the_worst(campaign):
    paths = fly_paths(campaign, {})
    ends = np.column_stack([campaign.table[f"terminal_{axis}_m"] for axis in "xyz"])
    assert len(paths.runs) == 120
    assert set(campaign.summary["worst_runs"]) <= set(paths.runs)
    assert np.array_equal(paths.position[:, -1], ends[paths.runs])
    run = proxops.simulate(campaign.run(paths.runs[7]))
    assert np.array_equal(paths.position[7], run.state[np.isin(run.time, paths.time), :3])


def test_a_functions_paths_are_saved_since_a_report_cannot_fly_them(tmp_path):
    def law(time, state):
        return -1e-4 * state[:3] - 0.02 * state[3:]

    result = proxops.run_campaign(docking(3), tmp_path, pursuer=law)
    assert paths_in(tmp_path, proxops.load_campaign(tmp_path)) is None
    write_report(tmp_path, result, own_laws(law, None))
    page, lacks = redrawn(tmp_path)
    assert 'alt="Envelope of the paths"' in page
    assert not lacks
    longer = proxops.run_campaign(docking(30), tmp_path, pursuer=law)
    assert paths_in(tmp_path, longer) is None


def test_contact_is_drawn_across_the_direction_of_arrival(campaign):
    plane = contact(campaign, Sheet()).axes[0]
    drawn = np.vstack([line.get_xydata() for line in plane.lines])
    across = np.column_stack([campaign.table[f"terminal_{axis}_m"] for axis in "zx"])
    assert (plane.get_xlabel(), plane.get_ylabel()) == ("Cross track (mm)", "Radial (mm)")
    assert np.sort(drawn, axis=0) == pytest.approx(np.sort(1e3 * across, axis=0))

    slanted = np.array([1.0, 2.0, -2.0]) / 3.0
    frame = np.vstack([slanted, port_axes(slanted, False)[0]])
    assert frame @ frame.T == pytest.approx(np.eye(3))
