"""Do the fuel and risk figures hold? Each random mission's are set against a campaign of it.

`python benchmarks/fuel_budgets.py FIRST COUNT` sweeps other seeds. Those under 1,000 were used in
developing the tracker.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from random_missions import draw

import proxops

FIRST, COUNT = 200_000, 200
LOW_RISK = 1e-3


class Finding(NamedTuple):
    seed: int
    passive: bool
    plan: dict
    worst_case: float | None
    spent: np.ndarray
    safe: np.ndarray

    @property
    def ratio(self) -> float:
        return float(np.median(self.spent) / self.plan["delta_v_m_s"])

    @property
    def warned(self) -> bool:
        return any(text.startswith("Flights will spend") for text in self.plan["warnings"])


def examine(seed: int) -> Finding | None:
    scenario = draw(seed)
    plan = proxops.plan(scenario).summary
    if plan["delta_v_budget_m_s"] is None:
        return None
    worst_case = proxops.check(scenario).summary["worst_case_delta_v_m_s"]
    table = proxops.run_campaign(scenario, workers=1).table
    margins = [table[name].to_numpy() for name in table.column_names if "_margin_m" in name]
    spent, safe = table["pursuer_delta_v_m_s"].to_numpy(), np.min(margins, axis=0) >= 0.0
    return Finding(seed, scenario.evader.law == "coast", plan, worst_case, spent, safe)


def _share(count: int, total: int) -> str:
    return f"{count:,} of {total:,} ({count / max(total, 1):.2%})"


def _over(found: list[Finding], limits: list[float | None]) -> str:
    over = [each.spent > limit for each, limit in zip(found, limits, strict=True) if limit]
    return _share(int(np.sum(over)), np.size(over))


def summarised(findings: list[Finding | None]) -> Iterator[tuple[str, str]]:
    found = [each for each in findings if each]
    passive = [each for each in found if each.passive]
    budgets = [each.plan["delta_v_budget_m_s"] for each in found]
    yield "Planned", _share(len(found), len(findings))
    yield "Runs over the budget", _over(found, budgets)
    yield "Runs over the worst case", _over(found, [each.worst_case for each in found])
    slack = np.array([each.plan["delta_v_budget_m_s"] / each.spent.max() for each in passive])
    near = _share(int((np.abs(slack - 1.0) <= 0.25).sum()), len(passive))
    yield "Passive budgets within 25% of the most", f"{near}; at most {slack.max():.2f}×"
    errors = np.abs([each.plan["delta_v_expected_m_s"] / each.spent.mean() - 1.0 for each in found])
    yield "Expected within 10% of the mean", _share(int((errors <= 0.1).sum()), len(found))
    low = [e.safe for e in found if all(rule["risk"] < LOW_RISK for rule in e.plan["rules"])]
    yield "Safe runs, where every risk is under 0.1%", _share(int(np.sum(low)), np.size(low))
    every = [each.safe for each in found]
    yield "Safe runs, of all", _share(int(np.sum(every)), np.size(every))
    ratios = np.array([each.ratio for each in passive])
    yield (
        "Passive Δv over the plan's, by quartile",
        str(np.percentile(ratios, [25, 50, 75]).round(3)),
    )
    costly = [each.warned for each in passive if each.ratio > 1.5]
    yield "Of those over 1.5×, with a warning", _share(sum(costly), len(costly))


def measure(first: int = FIRST, count: int = COUNT) -> Iterator[tuple[str, str]]:
    with ProcessPoolExecutor() as pool:
        return summarised(list(pool.map(examine, range(first, first + count))))


if __name__ == "__main__":
    for label, figure in measure(*map(int, sys.argv[1:])):
        print(f"{label:<44}{figure}")
