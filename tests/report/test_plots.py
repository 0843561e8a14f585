import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from matplotlib.quiver import Quiver

import proxops
from proxops.report import plots
from proxops.report.weights import spectrum_history


def fly(name="paper", overrides=None):
    return proxops.simulate(proxops.load(name, overrides))


def curve(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


@pytest.fixture(scope="module")
def arrival():
    return fly()


@pytest.fixture(scope="module")
def miss():
    return fly(overrides={"evader.law": "burn"})


@pytest.fixture(scope="module")
def noisy():
    return fly("noisy", {"pursuer.law": "game", "speed_limit.base": "20 m/s"})


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_labels_its_axes_and_leaves_matplotlib_as_it_was(name, noisy):
    before = dict(matplotlib.rcParams)
    axes = np.ravel(getattr(plots, name)(noisy))
    pyplot.close(axes[0].figure)
    assert all(ax.lines for ax in axes)
    assert axes[0].get_ylabel().endswith(")")
    assert axes[-1].get_xlabel().endswith(")")
    assert dict(matplotlib.rcParams) == before


def test_the_plane_is_drawn_on_the_axes_given_with_radial_up(arrival):
    ax = Figure().subplots()
    assert plots.plane(arrival, ax) is ax
    along, radial = curve(ax, "Pursuer")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Along track (km)", "Radial (km)")
    assert (along[0], radial[0]) == (-5.0, 0.0)
    assert radial.max() == arrival.state[:, 0].max() / 1e3


def test_thrust_shows_its_bound_and_when_it_saturates(miss):
    ax = plots.histories(miss, Figure().subplots(3))[2]
    assert curve(ax, "Pursuer's bound")[1] == pytest.approx(2.0)
    time, height = ax.collections[0].get_paths()[0].vertices.T
    assert time[height > 0].min() == miss.time[miss.saturated][0]


def test_eigenvalues_and_approximation_at_the_start_of_the_papers_scenario(arrival):
    eigenvalues, approximation = spectrum_history(arrival, np.array([0]))
    assert sorted(eigenvalues[0]) == pytest.approx([1997.239, 5989.286, 25462.976], abs=1e-3)
    assert approximation[0] == pytest.approx(29413.840, rel=1e-3)


def test_the_velocity_weight_is_constant_against_the_evader_that_the_law_expects(arrival):
    time, weight = plots.weights(arrival, Figure().subplots(2))[1].lines[0].get_xydata().T
    assert weight[time < 10_000] == pytest.approx(-1 / (0.75 * 29413.840), rel=0.01)


def test_b_is_one_unbroken_curve_through_infinity(miss):
    assert miss.b[0] > 0 > miss.b[-2]
    ax = plots.weights(miss, Figure().subplots(2))[0]
    ticks = {label.get_text(): label.get_position()[1] for label in ax.get_yticklabels()}
    height = curve(ax, "b")[1]
    assert height[0] < ticks["±∞"] < height[-1]
    assert np.abs(np.diff(height)).max() < 0.02 * np.ptp(ax.get_ylim())


def test_navigation_draws_the_error_between_three_sigma_bounds(noisy):
    axes = plots.navigation(noisy, Figure().subplots(3, 3))
    error, upper, lower = (line.get_ydata() for line in axes[1, 2].lines)
    assert axes[1, 0].get_ylabel().endswith("(mm/s)")
    assert error.max() == pytest.approx(
        1e3 * (noisy.estimate - np.pad(noisy.state, [(0, 0), (0, 3)]))[:, 5].max()
    )
    assert upper[-1] == -lower[-1] == pytest.approx(3e3 * noisy.estimate_sigma[-1, 5])


def test_a_plot_that_cannot_be_drawn_says_why(arrival):
    for attempt, words in (
        (lambda: plots.navigation(arrival), r"Add \[navigation\]"),
        (lambda: plots.weights(fly(overrides={"game.speed": "free"})), "game.speed"),
        (lambda: plots.trajectory(arrival, Figure().subplots()), "3d"),
        (lambda: plots.histories(arrival, Figure().subplots(2)), "needs 3"),
        (lambda: plots.plane("paper"), "not a result"),
    ):
        with pytest.raises(proxops.InputError, match=words):
            attempt()


@pytest.fixture(scope="module")
def near():
    start = {"start.position": "[0, -2, 0] m", "start.velocity": "[0, 0, 0] m/s"}
    return fly(overrides=start | {"game.duration": "600 s", "game.speed": "0.01 m/s"})


def test_a_second_run_is_drawn_in_the_first_ones_units_and_in_view(arrival, near):
    ax, axes = Figure().subplots(), Figure().subplots(3, sharex=True)
    for result, label in ((near, "near"), (arrival, "far")):
        plots.plane(result, ax, label=label)
        plots.histories(result, axes, label=label)
    assert (ax.get_xlabel(), axes[0].get_ylabel()) == ("Along track (m)", "Range (m)")
    assert [curve(ax, label)[0, 0] for label in ("near", "far")] == [-2.0, -5000.0]
    time, distance = curve(axes[0], "far")
    assert time[-1] <= axes[0].get_xlim()[1]
    assert distance.max() <= axes[0].get_ylim()[1]

    ax.clear()
    assert plots.plane(arrival, ax).get_xlabel() == "Along track (km)"


def test_panels_that_share_a_scale_share_its_unit(arrival, near):
    left, right = Figure().subplots(1, 2, sharey=True)
    plots.speed_by_range(arrival, left)
    assert plots.speed_by_range(near, right).get_ylabel() == "Relative speed (m/s)"
    assert left.get_ylim()[1] > 15.0


@pytest.mark.parametrize("name", plots.__all__)
def test_two_labelled_runs_are_told_apart_within_a_journals_column(name, noisy):
    counts = {"histories": (3,), "weights": (2,), "navigation": (9,)}
    figure = Figure(figsize=(8.5 / 2.54, 1.6 * counts.get(name, (2,))[0]), layout="constrained")
    kind = {"projection": "3d" if name == "trajectory" else None}
    axes = figure.subplots(*counts.get(name, ()), subplot_kw=kind)
    getattr(plots, name)(noisy, axes, label="The paper's law")
    getattr(plots, name)(noisy, axes, label="_mine, at $5", color="black")
    figure.draw_without_rendering()
    legend = figure.axes[0].get_legend()
    names = [text.get_text() for text in legend.get_texts()]
    colours = dict(zip(names, (line.get_color() for line in legend.legend_handles), strict=True))
    assert (colours["The paper's law"], colours["\u200b_mine, at \\$5"]) == ("#0072B2", "black")
    assert legend.get_window_extent().x1 <= figure.bbox.x1


def test_a_colour_that_is_none_is_refused(arrival):
    with pytest.raises(proxops.InputError, match="color is 'bleu'"):
        plots.plane(arrival, Figure().subplots(), color="bleu")


def test_short_burns_get_arrows():
    result, ax = fly("stand-off", {"pursuer.thrust": "10 N"}), Figure().subplots()
    plots.plane(result, ax)
    (arrows,) = (each for each in ax.collections if isinstance(each, Quiver))
    sizes = np.hypot(arrows.U, arrows.V)
    firing = (
        np.linalg.norm(result.pursuer_acceleration, axis=1) > 0.1 * result.scenario.pursuer.bound
    )
    assert 0 < firing.mean() < 0.02
    assert (sizes > 0.1 * sizes.max()).sum() >= 2
