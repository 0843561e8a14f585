"""What it means that there is no plan, for a summary's `reasons`."""

import itertools
from collections.abc import Sequence

from proxops.approach.infeasibility import BrokenAt, Proof, Remedy, TooWeak, strained_stop
from proxops.approach.task import Task
from proxops.approach.verification import Judged
from proxops.notation import metric, seconds
from proxops.rules.keep_out import KeepOut
from proxops.rules.rule import Rule, ScopedRule
from proxops.words.cards import Summary


def _with_margin(rule: Rule) -> str:
    return rule.name + " with its margin" * (isinstance(rule, ScopedRule) and rule.spare > 0.0)


def _broken(found: BrokenAt) -> tuple[str, str]:
    """What is wrong, and the cure."""
    rule, excess = found.rule, metric(-found.margin, found.rule.unit, 3)
    name = _with_margin(rule)
    if isinstance(rule, KeepOut) and rule.drift_time:
        fault = f"free drift from {found.place} goes {excess} inside {name}"
        return fault, "Move that, or shorten the zone's drift_time or until."
    later = isinstance(rule, ScopedRule) and found.place == "the start"
    cure = (
        f"Move it, ease the rule, or give {rule.name}.from."
        if later
        else "Move it, or ease the rule."
    )
    return f"{found.place} breaks {name} by {excess}", cure


def why_no_plan(task: Task, proof: Proof | None, nearest: Judged | None) -> str:
    if isinstance(proof, BrokenAt):
        return "No plan exists: {}. {}".format(*_broken(proof))
    if isinstance(proof, TooWeak):
        left = " left after matching the evader" if task.evader_bound else ""
        return (
            f"No plan exists: reaching {proof.place} in time takes at least "
            f"{metric(proof.least, 'm/s²', 3)}, and the pursuer has "
            f"{metric(task.thrust, 'm/s²', 3)}{left}."
        )
    if proof is not None:
        return (
            f"No plan exists: within speed_limit, the leg to {proof.place} takes at least "
            f"{seconds(proof.needed)}, and it has {seconds(proof.allowed)}."
        )
    opening = "No plan was found, though one may exist."
    if (strained := strained_stop(task)) is not None and strained.margin < 0.0:
        return "{} As it is given, {}, and its tolerance did not make up for that. {}".format(
            opening, *_broken(strained)
        )
    if nearest is None:
        return (
            f"{opening} Even with no rules, none meets the waypoints and the goal with commands "
            "held for the control period, and some thrust kept back for tracking."
        )
    broken = [
        f"{_with_margin(rule)} by {metric(-margin, rule.unit, 3)} at {seconds(time)}"
        for rule, margin, time in zip(
            task.rules, nearest.margins.tolist(), nearest.times.tolist(), strict=True
        )
        if margin < 0.0
    ]
    return f"{opening} The nearest breaks {' and '.join(broken)}."


def refusal(task: Task, proof: Proof | None, nearest: Judged | None) -> str:
    """For commands that need a plan, and do not search for remedies."""
    return f"{why_no_plan(task, proof, nearest)} `proxops plan` says what would be enough."


def what_would_do(remedy: Remedy) -> str:
    if isinstance(remedy.value, str):
        return f"There is a plan without {remedy.value}."
    if remedy.kind == "thrust":
        return f"There is a plan with a pursuer's bound of {metric(remedy.value, 'm/s²')}."
    return f"There is a plan with a game.duration of {seconds(remedy.value)}."


def which_starts(starts: Sequence[Summary]) -> str:
    """`starts` are those that were tried, in order of time."""
    opening = "Only the light is in the way"
    runs = itertools.groupby(starts, lambda each: each["delta_v_m_s"] is not None)
    windows = [list(run) for works, run in runs if works]
    if not windows:
        return (
            f"{opening}, but none of {len(starts)} later starts within an orbit has a plan. Try "
            "another date, or ease sun_exclusion or lighting."
        )
    spans = [
        " to ".join(dict.fromkeys(seconds(each["delay_s"]) for each in (window[0], window[-1])))
        for window in windows
    ]
    best = min(itertools.chain(*windows), key=lambda each: each["delta_v_m_s"])
    keys = " and ".join(f'{key} = "{value}"' for key, value in best["overrides"].items())
    return (
        f"{opening}. Of {len(starts)} later starts within an orbit, there are plans for those "
        f"later by {', and by '.join(spans)}. The cheapest takes {best['delta_v_m_s']:.4g} m/s, "
        f"with {keys}."
    )
