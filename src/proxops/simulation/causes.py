"""Why a run missed its goal."""

from typing import NamedTuple

import numpy as np

from proxops.game.conjugate_point import gamma_of
from proxops.game.goal import Goal
from proxops.guidance.registry import PURSUER_LAWS
from proxops.notation import metric, seconds
from proxops.scenario.scenario import Scenario
from proxops.simulation.outcome import lengths
from proxops.simulation.result import Result


def thruster_errors(scenario: Scenario) -> str:
    """The keys that make the pursuer's thrust differ from its command. Empty if there are none."""
    pursuer = scenario.pursuer
    keys = ["pursuer.thrust_scale"] if pursuer.thrust_scale != 1.0 else []
    keys += ["pursuer.pointing_error"] if any(pursuer.pointing_error) else []
    return " and ".join(keys)


class DelayErrors(NamedTuple):
    miss: float
    speed: float

    def exceed(self, goal: Goal) -> bool:
        speed_matters = goal.speed is not None and self.speed > goal.speed_tolerance
        return speed_matters or self.miss > goal.miss_tolerance


def delay_errors(evader: float, period: float, evader_over_spare: float = 1.0) -> DelayErrors:
    """About the most that cancelling an `evader` acceleration one `period` late can cost."""
    slip = evader * period
    return DelayErrors(slip * period * (1.0 + 2.0 * evader_over_spare), 2.0 * slip)


def reasons_for(result: Result) -> list[str]:
    """What fell short, then the likely causes. Nothing for a run that met its goal."""
    if result.summary["success"]:
        return []
    reasons = [f"The {' and the '.join(_shortfalls(result))}.", *_causes(result)]
    law = PURSUER_LAWS.get(result.summary["pursuer_law"])
    if law is not None:
        advice = "`proxops check` says whether the thrust is enough"
        if law.plays_game:
            advice += ', and pursuer.law = "reserve" plans within the bound against any evader'
        reasons.append(f"{advice}.")
    return reasons


def _shortfalls(result: Result) -> list[str]:
    scenario, summary = result.scenario, result.summary
    limits = (
        ("miss", summary["miss_m"], scenario.goal.miss_tolerance, "m"),
        ("speed error", summary["speed_error_m_s"], scenario.goal.speed_tolerance, "m/s"),
        ("lateral rate", summary.get("lateral_rate_m_s", 0.0), scenario.game.lateral_limit, "m/s"),
    )
    return [
        f"{name} of {metric(value, unit, 3)} is over the {limit:g} {unit} allowed"
        for name, value, limit, unit in limits
        if value > limit
    ]


def _causes(result: Result) -> list[str]:
    scenario, summary = result.scenario, result.summary
    goal, duration, period = scenario.goal, scenario.game.duration, scenario.control_period
    law, evader = PURSUER_LAWS.get(summary["pursuer_law"]), summary["evader_law"]
    plays_game = law is not None and law.plays_game
    causes = []
    if fraction := summary["saturated_fraction"]:
        free = np.flatnonzero(~result.saturated)
        since = result.time[min(free[-1] + 1, len(result.time) - 1)] if len(free) else 0.0
        last, ending = duration - since, ""
        if since and last:
            whole = last > 0.999 * fraction * duration
            ending = ", up to the end" if whole else f", including the last {seconds(last)}"
        causes.append(
            f"The pursuer's thrust was saturated for {seconds(fraction * duration)} "
            f"({100.0 * fraction:.3g}% of the game){ending}."
        )
    expected = "coast" if summary["pursuer_law"] == "one-sided" else "game"
    if plays_game and evader != expected and summary["evader_delta_v_m_s"] > 0.0:
        causes.append(f"The law expects a {expected} evader, and this one did not behave so.")
    if plays_game and (goal.position_weight != "hard" or goal.hold):
        causes.append("A soft position weight or a hold on b trades accuracy for thrust.")
    if period is not None and summary["pursuer_law"] == "game" and gamma_of(goal.eta) < 0.5:
        causes.append("With η so near 1 the gain is high, and held commands overshoot at the end.")
    if scenario.navigation is not None and result.estimate is not None:
        error = float(np.linalg.norm(result.estimate[-1, :3] - result.state[-1, :3]))
        causes.append(f"At the end, navigation had the position {metric(error, 'm', 3)} wrong.")
    if keys := thruster_errors(scenario):
        causes.append(f"The pursuer did not get the thrust that it commanded: see {keys}.")
    if period is not None and law is not None:
        delay = delay_errors(float(lengths(result.evader_acceleration).max()), period)
        if delay.exceed(goal) or not causes or period > 0.01 * duration:
            causes.append(
                f"Commands were held for {seconds(period)}. Try a shorter control period."
            )
    return causes
