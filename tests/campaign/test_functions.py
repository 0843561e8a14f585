import functools
import threading

import numpy as np
import pytest
from dispersed import dispersed

import proxops


def small(overrides=None):
    quick = {"simulation.control_period": "20 s", "campaign.runs": 130, "pursuer.law": "game"}
    return dispersed(quick | (overrides or {}))


def spring(gain):
    return proxops.batched(lambda time, states: -gain * states[:, :3] - 2e-2 * states[:, 3:])


class Integrator:
    """It never resets, so a copy that has flown before gives other commands."""

    total = 0.0

    @proxops.batched
    def __call__(self, time, states):
        self.total = self.total + states[..., :3]
        return -1e-6 * self.total - 1e-4 * states[..., :3] - 2e-2 * states[..., 3:]


def test_the_game_law_as_a_function_gives_the_built_in_rows():
    scenario, shapes = small({"campaign.evader_laws": None}), []
    law = proxops.GameLaw(scenario.mean_motion, 0.1)

    def game(time, state):
        shapes.append(state.shape)
        return law.command(state, 600.0 - time).pursuer

    expected = proxops.run_campaign(scenario).table
    assert proxops.run_campaign(scenario, pursuer=proxops.batched(game)).table.equals(expected)
    assert shapes == [(1, 6)] * 30 + [(120, 6)] * 30 + [(10, 6)] * 30
    few = scenario.with_overrides({"campaign.runs": 5})
    assert proxops.run_campaign(few, pursuer=game).table.equals(expected[:5])


def test_each_block_and_each_comparison_gets_a_fresh_copy():
    law, scenario = Integrator(), small()
    campaign = proxops.run_campaign(scenario, pursuer=law)
    again = proxops.run_campaign(scenario, pursuer=law, block_size=50, workers=2)
    assert campaign.table.equals(again.table)
    runs = proxops.compare(campaign.run(129), {"name": ["a", "b"]}, pursuer=law)
    assert [run["miss_m"] for run in runs] == [campaign.table["miss_m"][129].as_py()] * 2
    assert law.total == 0.0

    law.lock = threading.Lock()
    with pytest.raises(proxops.InputError, match="'Integrator' cannot be copied"):
        proxops.run_campaign(scenario, pursuer=law)


def test_a_function_replaces_every_evader_that_would_be_drawn():
    push = proxops.batched(lambda time, states, size: np.full((len(states), 3), size))
    campaign = proxops.run_campaign(small(), evader=functools.partial(push, size=1e-4))
    assert set(campaign.table["evader_law"].to_pylist()) == {"external"}
    assert campaign.table["evader_delta_v_m_s"].to_numpy() == pytest.approx(0.06 * 3**0.5)


def test_a_saved_campaign_goes_on_only_with_the_function_that_flew_it(tmp_path):
    proxops.run_campaign(small({"campaign.runs": 20}), tmp_path, pursuer=spring(1e-4))
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for law, words in (
        (None, "pursuer.law is 'replaced' there"),
        (spring(1.1e-4), "no longer flies"),
        (Integrator(), "another function"),
    ):
        with pytest.raises(proxops.InputError, match=words):
            proxops.run_campaign(small(), tmp_path, pursuer=law)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}

    extended = proxops.run_campaign(small(), tmp_path, pursuer=spring(1e-4))
    assert extended.table.equals(proxops.run_campaign(small(), pursuer=spring(1e-4)).table)
    saved = proxops.load_campaign(tmp_path)
    assert saved.summary["pursuer_function"] == "<lambda>"
    for fly in (lambda: proxops.simulate(saved.run(3)), lambda: proxops.Controller(saved.run(3))):
        with pytest.raises(proxops.InputError, match="a function flew the pursuer"):
            fly()


def test_a_saved_run_flies_as_it_did_whichever_law_was_replaced(tmp_path):
    result = proxops.simulate(small({"pursuer.law": "planned"}), spring(1e-4))
    result.save(tmp_path)
    assert proxops.simulate(tmp_path / "scenario.toml", spring(1e-4)).summary == result.summary


def test_a_run_that_diverges_is_a_row_but_a_nan_from_the_law_is_an_error():
    scenario = small({"pursuer.max_acceleration": None, "campaign.evader_laws": ["coast"]})

    def unstable_on_the_right(time, states):
        assert np.isfinite(states).all()
        return np.where(states[:, 2:3] > 8.0, 1e12 * states[:, :3], 0.0)

    summary = proxops.run_campaign(scenario, pursuer=proxops.batched(unstable_on_the_right)).summary
    assert 0 < summary["diverged"] < summary["runs"]
    broken = proxops.batched(lambda time, x: np.where(x[:, 2:3] > 8.0, np.nan, 0.0 * x[:, :3]))
    with pytest.raises(proxops.InputError, match="NaN"):
        proxops.run_campaign(scenario, pursuer=broken)


def test_an_exception_stays_the_users_own_and_says_where_it_arose(tmp_path):
    with pytest.raises(IndexError) as caught:
        proxops.run_campaign(small(), tmp_path / "out", pursuer=lambda time, state: state[:, :3])
    assert "needs @proxops.batched" in caught.value.__notes__[0]
    assert not (tmp_path / "out").exists()


def test_functions_are_compared_with_built_in_laws():
    scenario, law = small(), spring(1e-4)
    built_in, own = proxops.compare(scenario, {"pursuer.law": ["reserve", law]})
    assert built_in["pursuer_law"] == "reserve"
    assert (
        own == {"overrides": {"pursuer.law": "<lambda>"}} | proxops.simulate(scenario, law).summary
    )
    with pytest.raises(proxops.InputError, match="is varied, but a function"):
        proxops.compare(scenario, {"pursuer.law": ["game"]}, pursuer=law)
