import numpy as np
import pytest

from proxops.report.style import time_unit, unit_for
from proxops.report.thinning import kept_rows, path_rows


def test_a_short_history_is_kept_whole():
    assert kept_rows(np.zeros(1500)).tolist() == list(range(1500))


def test_two_million_rows_keep_their_spikes_and_their_end():
    count = 2_000_003
    first, second = np.random.default_rng(0).uniform(size=(2, count))
    first[[7, 1_234_567]], second[765_432] = 9.0, -9.0
    rows = kept_rows(first, second)
    assert len(rows) < 3000
    assert {0, 7, 765_432, 1_234_567, *range(count - 100, count)} <= set(rows.tolist())
    assert (np.diff(rows) > 0).all()
    # In the end game no gap is more than a tenth of the time that is left.
    ending = rows[rows > count - 20_000]
    assert (np.diff(ending) <= np.maximum(1, 0.1 * (count - ending[:-1]))).all()


def test_a_path_of_many_loops_keeps_each_one_round():
    angle = np.linspace(0.0, 200 * 2 * np.pi, 500_000)
    rows = path_rows(np.column_stack([np.sin(angle), np.cos(angle), 0.0 * angle]))
    assert np.diff(angle[rows]).max() < np.radians(30)


@pytest.mark.parametrize(
    ("values", "name"),
    [
        ([5, -45e3], "km"),
        ([900], "m"),
        ([2e-3, np.inf], "mm"),
        ([3e-6], "µm"),
        ([0], "m"),
        ([], "m"),
    ],
)
def test_an_axis_gets_the_prefix_of_its_largest_finite_value(values, name):
    assert unit_for(values, "m").name == name


def test_long_games_are_shown_in_hours_or_days():
    assert [time_unit(span).name for span in (12_000, 86_400, 2e6)] == ["s", "h", "days"]
