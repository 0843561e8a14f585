import pytest

from proxops.studies.paper import reproduce
from proxops.words import paper as words

# The pursuer's cost in 1e-3 m²/s³, from a calculation that shares no code with proxops.
COLUMNS = [(law, target) for target in ("evading", "coasting") for law in ("game", "one-sided")]
INDEPENDENT = {
    1.5: (14.003, None, 5.3414, 4.3101),
    2: (7.6624, None, 4.5901, 4.3101),
    3: (5.4550, 5.7468, 4.3637, 4.3101),
    5: (4.6768, 4.7019, 4.3170, 4.3101),
    10: (4.3976, 4.3990, 4.3105, 4.3101),
}


@pytest.fixture(scope="module")
def study():
    return reproduce()


def test_the_costs_are_the_published_ones_and_the_errors_no_larger(study):
    assert len(study.table) == 8
    for entry in study.table:
        if "cost" in entry.quantity:
            assert entry.computed == pytest.approx(entry.published, rel=1e-3)
        else:
            assert 0 < entry.computed < entry.published


def test_the_sweep_matches_an_independent_calculation_wherever_the_pursuer_arrives(study):
    points = {(point.eta, point.law, point.target): point for point in study.sweep}
    for eta, costs in INDEPENDENT.items():
        for column, cost in zip(COLUMNS, costs, strict=True):
            point = points[eta, *column]
            assert point.success == (cost is not None)
            if cost is not None:
                assert 1e3 * point.pursuer_cost_m2_s3 == pytest.approx(cost, rel=2e-3)


def test_only_the_runs_that_miss_are_marked(study):
    header, rows = words.sweep_table(study.summary)
    marked = [
        (row[0], name, cell.partition(" ")[2])
        for row in rows
        for name, cell in zip(header, row, strict=True)
        if "miss" in cell
    ]
    assert marked == [
        ("1.5", "One-sided, evading", "(misses by 11.5 km)"),
        ("2", "One-sided, evading", "(misses by 1.22 km)"),
    ]
