import pytest

import proxops


def test_the_papers_law_loses_most_of_the_set():
    (standing,) = proxops.gauntlet("paper")
    worst = max(standing["evaders"], key=lambda row: row["miss_m"])
    assert standing["law"] == "game"
    assert standing["reached"] < 8
    assert (worst["evader"], round(worst["miss_m"], -2)) == ("burn -y", 19_300)
    assert len(standing["evaders"]) == 30
    assert (standing["escape"]["evader"], standing["escape"]["success"]) == ("escape", False)


def test_a_callable_runs_the_gauntlet_as_the_law_that_it_wraps():
    scenario = proxops.load("docking", {"simulation.control_period": "20 s"})
    named, wrapped = proxops.gauntlet(scenario, ["planned", proxops.Controller(scenario)])
    assert wrapped["law"] == "Controller"
    for one, other in zip(named["evaders"], wrapped["evaders"], strict=True):
        assert one["pursuer_delta_v_m_s"] == pytest.approx(other["pursuer_delta_v_m_s"], rel=1e-4)


def test_the_evader_needs_a_bound():
    with pytest.raises(proxops.InputError, match=r"evader\.max_acceleration"):
        proxops.gauntlet(proxops.load("paper", {"evader.max_acceleration": None}))
