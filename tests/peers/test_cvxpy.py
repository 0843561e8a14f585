from pathlib import Path

import pytest

import proxops

pytest.importorskip("cvxpy")


@pytest.mark.parametrize("name", ["docking", "station"])
def test_a_plan_costs_the_same_when_cvxpy_poses_its_programs(monkeypatch, name):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import approaches

    scenario = proxops.load(name)
    with approaches.in_cvxpy():
        theirs = approaches.planned_afresh(scenario)
    assert approaches.planned_afresh(scenario) == pytest.approx(theirs, rel=0.005)
