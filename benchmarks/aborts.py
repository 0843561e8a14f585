"""Do aborts that a review calls safe get away in flight, and how near the best is its commit point?

The campaigns have a seed of their own, so they share no flight with the review.
"""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Iterator

import numpy as np
from real_vehicles import HARDWARE, PASSIVE
from scipy.linalg import expm

import proxops
from proxops.campaign import rows as flying
from proxops.simulation import approaches
from proxops.simulation.aborts import tables
from proxops.simulation.sampling import draw

RUNS, SEED = 1000, 77
CASES = {
    "station": ("station", {}),
    "station, on hardware": ("station", HARDWARE),
    "station, on hardware, passive": ("station", HARDWARE | PASSIVE),
    "cubesat": ("cubesat", {}),
    "tumbling": ("tumbling", {"abort.delta_v": "0.5 m/s"}),
}
EXACT = PASSIVE | dict.fromkeys(("campaign", "navigation", "thrusters", "drag"))


def with_table(review: proxops.SafetyResult, keys: dict) -> proxops.Scenario:
    burns = [
        {"from": f"{row['from_s']} s", "burn": f"{row['vector_m_s']} m/s"}
        for row in review.summary["table"]
    ]
    table = {"abort.table": burns, "abort.commit_time": f"{review.summary['commit_time_s']} s"}
    return review.scenario.with_overrides(table | {"simulation.seed": SEED} | keys)


def _campaign(review: proxops.SafetyResult, keys: dict, runs: int = RUNS) -> list[dict]:
    scenario = with_table(review, keys | {"campaign.runs": runs})
    return proxops.run_campaign(scenario).table.to_pylist()


def _stuck_and_commanded(review: proxops.SafetyResult, keys: dict, runs: int) -> list[dict]:
    """With the abort at a random time while the thruster is on."""
    scenario = with_table(review, keys | {"abort.at": "0 s"})
    batch = draw(scenario, 0, runs)
    after = np.random.default_rng(SEED).uniform(0.0, scenario.stuck_for, runs)
    batch = batch._replace(
        runs=dataclasses.replace(batch.runs, abort_at=batch.runs.stuck_at + after)
    )
    return flying.table_of(scenario, batch, flying.fly(scenario, {}, batch)).to_pylist()


def _tally(rows: list[dict]) -> str:
    aborted = [row for row in rows if row["aborted_s"] is not None]
    near, far = (min(row[f"abort_{key}_m"] for row in aborted) for key in ("nearest", "leave"))
    others = Counter(row["status"] for row in rows if row["aborted_s"] is None)
    rest = "".join(f"; {count} {end} with no abort" for end, count in others.most_common())
    safe = sum(row["abort_safe"] for row in aborted)
    return f"{safe} of {len(aborted)} safe: nearest {near:.3g} m, then {far:,.0f} m{rest}"


def in_flight(name: str, scenario: proxops.Scenario) -> Iterator[tuple[str, str]]:
    review = proxops.safety(scenario)
    commit, safe = review.summary["commit_time_s"], review.summary["failures"]["stuck_on"]["safe"]
    yield f"{name}: commit point", f"{commit:,.0f} s, {review.summary['commit_range_m']:.3g} m"
    for label, first in (("before it", 0.0), ("in its last minute", commit - 60.0)):
        rows = _campaign(review, {"campaign.abort_at": f"[{first}, {commit}] s"})
        yield f"  aborts {label}", _tally(rows)

    whole, commanded, watched = sum(b - a for a, b in safe), [], []
    for a, b in safe:
        keys, runs = {"campaign.stuck_at": f"[{a}, {b}] s"}, math.ceil(RUNS * (b - a) / whole)
        commanded += _stuck_and_commanded(review, keys, runs)
        watched += _campaign(review, keys | {"abort.automatic": True}, runs)
    yield "  safe with a thruster stuck on", f"{whole / scenario.game.duration:.1%} of the time"
    yield "  stuck then, and an abort commanded", _tally(commanded)
    yield "  stuck then, and left to the monitor", _tally(watched)
    keys = {"campaign.stuck_at": f"[{max(b - 60.0, a)}, {b}] s", "abort.automatic": True}
    yield "  the same, in the last minute of that", _tally(_campaign(review, keys))
    rows = _campaign(review, {"abort.automatic": True}, 2 * RUNS)
    yield "  false aborts", f"{sum(row['aborted_s'] is not None for row in rows)} of {len(rows)}"


def _some_way_out(scenario: proxops.Scenario, state: np.ndarray, thrust: float) -> bool:
    """By the exponential of Hill's equations, for 3,000 directions and at close-set times."""
    table, n, hill = scenario.abort, scenario.mean_motion, np.eye(9, k=3)
    hill[3, 0], hill[3, 4], hill[4, 3], hill[5, 2] = 3 * n * n, 2 * n, -2 * n, -n * n
    ways = np.random.default_rng(0).normal(size=(3, 3000))
    states = np.vstack(
        [np.tile(state[:, None], 3000), thrust * ways / np.linalg.norm(ways, axis=0)]
    )
    burn, leaves = table.size / thrust, table.within
    for span, step, least in (
        (burn, 0.1, table.clearance),
        (leaves - burn, 0.5, table.clearance),
        (table.drift_time, 10.0, table.leave),
    ):
        carry = expm(hill * span / (steps := math.ceil(span / step)))
        for _ in range(steps):
            states = states[:, np.linalg.norm(states[:3], axis=0) >= least]
            states = carry @ states
        states[6:] = 0.0
    return bool(states.size)


def brute_force_range(scenario: proxops.Scenario, since: float) -> float:
    """At the last control step, counting from `since`, from which some direction is safe."""
    run = proxops.simulate(scenario)
    at = int(np.searchsorted(run.time, since))
    assert _some_way_out(scenario, run.state[at], run.pursuer_bound[at])
    while _some_way_out(scenario, run.state[at + 1], run.pursuer_bound[at + 1]):
        at += 1
    return float(np.linalg.norm(run.state[at, :3]))


def _from_nothing(study: object) -> float:
    approaches._approaches.clear(), tables._kept.clear()
    began = time.process_time()
    study("station")
    return time.process_time() - began


def measure() -> Iterator[tuple[str, str]]:
    for name, (example, keys) in CASES.items():
        yield from in_flight(name, proxops.load(example, keys))
    for name in ("station", "cubesat", "tumbling"):
        scenario = proxops.load(name, CASES[name][1] | EXACT)
        summary = proxops.safety(scenario).summary
        found, best = (
            summary["commit_range_m"],
            brute_force_range(scenario, summary["commit_time_s"]),
        )
        yield f"{name}, exact: commit range", f"{found:.3f} m, where brute force has {best:.3f} m"
    turns = [[_from_nothing(each) for each in (proxops.plan, proxops.safety)] for _ in range(3)]
    plan, review = np.min(turns, axis=0)
    yield "The review of station", f"{review:.2f} s, {review / plan:.1f}× the time of its plan"


if __name__ == "__main__":
    for label, figure in measure():
        print(f"{label:<44}{figure}", flush=True)
