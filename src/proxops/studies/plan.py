"""A scenario's whole approach, planned but not flown."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from proxops.approach.burns.listing import burns_of, thrusting_cells
from proxops.approach.costs import notable_costs
from proxops.approach.dual_bounds import least_delta_v
from proxops.approach.effort import MOST_WORK, Limited, Solving
from proxops.approach.infeasibility import remedies
from proxops.approach.verification import Judged, accelerations, least_margins
from proxops.compiled import Array
from proxops.rules.monitor.judge import verdicts
from proxops.runs.result import Result, unforced_states
from proxops.runs.spin import outspun, slower_spin
from proxops.scenario.loading import Source, load
from proxops.scenario.scenario import Scenario
from proxops.simulation import history
from proxops.simulation.actuators import tank_delta_v
from proxops.simulation.approaches import approach_for, task_of, thin_rules, warnings_of
from proxops.simulation.left_out import left_out_warnings
from proxops.simulation.track import Track
from proxops.studies.budget import flown_figures, legs_of
from proxops.studies.handovers import handovers_of
from proxops.studies.sensor_needs import sensor_need
from proxops.studies.starts import later_starts
from proxops.words import plan as words
from proxops.words.no_plan import what_would_do, which_starts, why_no_plan

FORMAT = 1
_ROWS_PER_ORBIT = 200


@dataclass(frozen=True, eq=False, repr=False)
class PlanResult:
    """A plan in RTN and SI, for an evader that coasts. With no plan, the arrays are empty.

    `summary` has the keys of `proxops plan --json`. Each row of `acceleration` is held until the
    next of `time`. An impulse is two rows at one time: the states before and after it.
    """

    scenario: Scenario
    summary: dict[str, Any]
    time: Array
    state: Array
    acceleration: Array

    def __repr__(self) -> str:
        return f"<PlanResult of {self.scenario.name!r}: {words.headline(self.summary)}>"

    def _repr_html_(self) -> str:
        return words.card(self.scenario, self.summary).html()


def plan(scenario: Source, *, progress: Callable[[int, int], None] | None = None) -> PlanResult:
    """Plan the approach on the least fuel or energy that keeps every rule, whatever the law.

    `progress` is called with the work done, and the most that there can be.
    """
    scenario, work = load(scenario), 0.0

    def solving(more: float) -> None:
        nonlocal work
        work += more
        if progress is not None:
            progress(min(int(work), MOST_WORK - 1), MOST_WORK)

    result = _planned(scenario, Limited(solving, MOST_WORK))
    if progress is not None:
        progress(MOST_WORK, MOST_WORK)
    return result


def _planned(scenario: Scenario, solving: Solving) -> PlanResult:
    task = task_of(scenario, impulsive=True)
    solving(0.0)
    found, nearest, proof, _ = approach = approach_for(task, solving)
    summary: dict[str, Any] = {
        "format": FORMAT,
        "name": scenario.name,
        "feasible": found is not None,
        "proven_infeasible": proof is not None,
        "objective": task.objective,
        "impulsive": task.impulsive,
        "duration_s": task.duration,
        **dict.fromkeys(
            (
                "delta_v_m_s",
                "delta_v_floor_m_s",
                "cost_m2_s3",
                "peak_acceleration_m_s2",
                "propellant_kg",
                "delta_v_expected_m_s",
                "delta_v_budget_m_s",
                "propellant_budget_kg",
                "abort_reserve_m_s",
            )
        ),
        "flights": 0,
        "burns": [],
        "legs": [],
        "costs": [],
        "handovers": [],
        "starts": [],
        "rules": [],
        "rules_at_risk": [],
        "reasons": [],
        "warnings": [*scenario.warnings],
    }
    if found is None:
        reasons = why_no_plan(task, proof, nearest), *outspun(scenario)
        if (starts := later_starts(scenario, task, solving)) is not None:
            summary["starts"], cures = starts, [which_starts(starts)]
        else:
            cures = list(map(what_would_do, remedies(task, proof, nearest, solving)))
        summary["reasons"] = [*reasons, *cures, *slower_spin(scenario, solving)]
        return PlanResult(scenario, summary, np.empty(0), np.empty((0, 6)), np.empty((0, 3)))

    path, mesh = found.path, found.path.problem.mesh
    summary["warnings"] += outspun(scenario)
    if path.delta_v > (tank := tank_delta_v(scenario)):
        summary["warnings"].append(words.OVER_THE_TANK(delta_v=path.delta_v, tank=tank))
    summary |= _figures(scenario, found)
    costs = notable_costs(path, summary["delta_v_floor_m_s"], solving)
    summary["costs"] = [{"cause": cause, "delta_v_m_s": each} for cause, each in costs.items()]
    flown, risks, doubts = flown_figures(scenario, path, [r["kept"] for r in summary["rules"]])
    summary |= flown | {
        "rules": [rule | {"risk": risk} for rule, risk in zip(summary["rules"], risks, strict=True)]
    }
    is_flown = bool(flown) and task.evader_bound == 0.0  # so that they met all that can happen
    summary["warnings"] += warnings_of(approach, summary["rules_at_risk"] if is_flown else None)
    lacks = approach.less_margin or (thin_rules(found) and summary["rules_at_risk"])
    if lacks and task.sensors and (need := sensor_need(scenario, path, solving)) is not None:
        summary["warnings"].append(words.sensors_lack(*need))
    summary["handovers"], poorly_known = handovers_of(scenario, path)
    summary["warnings"] += [*poorly_known, *doubts]
    if not is_flown:
        summary["rules_at_risk"] = list(
            dict.fromkeys([*summary["rules_at_risk"], *thin_rules(found)])
        )
    thrust = np.vstack([accelerations(path), np.zeros(3)])
    if any(rule.drift_time for rule in scenario.rules):
        track = Track(scenario, mesh.times, path.states, thrust)
        summary["warnings"] += left_out_warnings(track, summary["rules"])
    # Of an impulsive plan's pairs of rows, only those with an impulse between them are kept.
    idle = (mesh.lengths == 0.0) & ~np.isin(np.arange(len(mesh.lengths)), thrusting_cells(path))
    rows = np.r_[~idle, True]
    return PlanResult(
        scenario,
        summary,
        mesh.times[rows],
        path.states[rows],
        thrust[rows],
    )


def _figures(scenario: Scenario, found: Judged) -> dict[str, Any]:
    path, pursuer = found.path, scenario.pursuer
    sizes = np.linalg.norm(accelerations(path), axis=1)
    is_judged = tuple(scenario.rules) == path.problem.task.rules
    margins = (found.margins, found.times) if is_judged else least_margins(path, scenario.rules)
    figures = {
        "delta_v_m_s": path.delta_v,
        "delta_v_floor_m_s": least_delta_v(path),
        "propellant_kg": pursuer.propellant_for(path.delta_v),
        "legs": legs_of(path),
        "burns": [
            {
                "time_s": time,
                "duration_s": duration,
                "delta_v_m_s": size,
                "vector_m_s": vector.tolist(),
            }
            for time, duration, vector, size in burns_of(path)
        ],
        "impulsive": path.problem.task.impulsive,
        "rules": verdicts(scenario.rules, *margins),
    }
    if not path.problem.task.impulsive:
        figures["cost_m2_s3"] = 0.5 * float(sizes**2 @ path.problem.mesh.lengths)
        figures["peak_acceleration_m_s2"] = float(sizes.max())
    return figures


def impulses_of(plan: PlanResult) -> Array:
    """The Δv between each row and the next, whether it is held thrust or an impulse."""
    lengths = np.diff(plan.time)[:, None]
    jumps = np.diff(plan.state[:, 3:], axis=0) * (lengths == 0.0)
    return plan.acceleration[:-1] * lengths + jumps


def as_run(plan: PlanResult) -> Result:
    """The plan as the history of a run against a coasting evader, finely enough to draw."""
    scenario, times = plan.scenario, plan.time
    linear, duration = scenario.simulation.dynamics == "linear", scenario.game.duration
    between = np.linspace(
        0.0, duration, max(int(_ROWS_PER_ORBIT * duration / scenario.orbit_period), 1000)
    )
    between = np.setdiff1d(np.r_[between, 0.5 * (times[1:] + times[:-1])], times)
    between = between[np.abs(between - times[np.searchsorted(times, between - 1e-3)]) > 1e-3]
    track = Track(scenario, times, plan.state, plan.acceleration).at(between)
    thrust = plan.acceleration[np.searchsorted(times, between, "right") - 1]
    rows = np.vstack(
        [np.c_[times, plan.state, plan.acceleration], np.c_[between, track.state, thrust]]
    )

    unflown = (*scenario.sensor_tables, "campaign", "pursuer.safety_filter")
    ideal = scenario.self_contained().with_overrides(dict.fromkeys(unflown))
    table = np.zeros((len(rows), len(history.column_names(ideal))))
    table[:, : history.EVADER] = rows[np.argsort(rows[:, 0], kind="stable")]
    if not linear:
        evader = unforced_states(scenario, table[:, history.TIME])
        table[:, history.TRACK : history.TRACK + 6] = evader
    table[:, history.B :] = np.nan, scenario.pursuer.bound, scenario.evader.bound
    return Result(ideal, plan.summary | {"miss_m": 0.0}, table)
