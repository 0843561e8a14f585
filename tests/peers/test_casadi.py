from pathlib import Path

import pytest
from oracles import ORBIT, PAPER_START, N

pytest.importorskip("casadi")


@pytest.fixture
def plans(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import bounded_plans

    return bounded_plans


@pytest.mark.parametrize(
    ("orbits", "start", "arrival", "bound", "any_direction"),
    [
        (2, PAPER_START, [14.84, 1.8, 1.26], 1e-3, False),
        (2, PAPER_START, [14.84, 1.8, 1.26], 0.9e-3, True),
        (2, PAPER_START, [0, 0, 0], 0.53e-3, False),
        (2, PAPER_START, [0, 0.1, 0], 0.6e-3, True),
        (0.3, [50, -400, 80, 0, 0, 0.1], [0, 0.08, 0], 0.8e-3, False),
    ],
)
def test_bounded_plans_cost_what_a_direct_solution_does(
    plans, orbits, start, arrival, bound, any_direction
):
    problem = (N, orbits * ORBIT, start, arrival)
    ours = plans.our_solver(*problem, bound, any_direction)()
    assert ours == pytest.approx(plans.casadi_solver(*problem, bound, any_direction)(), rel=0.01)
    assert ours > 1.001 * plans.our_solver(*problem, 1.0, any_direction)()  # the bound is at work
