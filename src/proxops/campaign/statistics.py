"""What a campaign's rows add up to."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.special import betaincinv, chdtrc

from proxops.campaign.nearness import worst_first
from proxops.campaign.rows import aborted_in, input_columns
from proxops.rules.rule import Rule
from proxops.scenario.scenario import Scenario
from proxops.words.campaign import MEASURES, RATES

CONFIDENCE = 0.95
PERCENTILES = {"p50": 50.0, "p90": 90.0, "p99": 99.0, "p99.9": 99.9, "max": 100.0}
MARGIN_PERCENTILES = {"p50": 50.0, "p10": 10.0, "p1": 1.0, "p0.1": 0.1, "min": 0.0}
_WORST = 10


def exact_interval(successes: int, runs: int) -> list[float]:
    """Clopper and Pearson's two-sided interval for the rate of success."""
    tail, failures = 0.5 * (1.0 - CONFIDENCE), runs - successes
    return [
        float(betaincinv(successes, failures + 1, tail)) if successes else 0.0,
        float(betaincinv(successes + 1, failures, 1.0 - tail)) if failures else 1.0,
    ]


def _rule_statistics(table: pa.Table, rule: Rule) -> dict[str, Any]:
    margins = table[rule.margin_column].to_numpy()
    margins = margins[~np.isnan(margins)]
    levels = {
        label: float(np.percentile(margins, level)) if len(margins) else None
        for label, level in MARGIN_PERCENTILES.items()
    }
    broken = int((margins < 0.0).sum())
    reported = {} if rule.enforced else {"enforced": False}
    return {"name": rule.name, "unit": rule.unit, "broken": broken, "margin": levels} | reported


def _budget(table: pa.Table) -> dict[str, float | None]:
    budget: dict[str, float | None] = {}
    for column, unit in (("pursuer_delta_v_m_s", "m_s"), ("pursuer_propellant_kg", "kg")):
        mean, sigma = (spread := _spread(table, column))["mean"], spread["sigma"]
        high = None if mean is None or sigma is None else mean + 3.0 * sigma
        budget |= {
            f"{name}_{unit}": each for name, each in (spread | {"three_sigma": high}).items()
        }
    return budget


def _spread(table: pa.Table, column: str) -> dict[str, float | None]:
    values = table[column].drop_null().to_numpy() if column in table.column_names else np.empty(0)
    if not len(values):
        return dict.fromkeys(("mean", "sigma", "min", "max"))
    return {
        "mean": float(values.mean()),
        "sigma": float(values.std(ddof=1)) if len(values) > 1 else None,
        "min": float(values.min()),
        "max": float(values.max()),
    }


def statistics_of(table: pa.Table, scenario: Scenario) -> dict[str, Any]:
    """Percentiles are over the runs that did not diverge. Those that did count as failures.

    A run that aborted was not trying for the goal, so only its fuel and thrust are counted.
    """
    success, miss = table["success"].to_numpy(), table["miss_m"].to_numpy()
    successes, ended = int(success.sum()), ~np.isnan(miss)
    percentiles, aborted = {}, aborted_in(table)
    for name in MEASURES:
        values = table[name].to_numpy()[ended & (~aborted | name.startswith("pursuer"))]
        percentiles[name] = {
            label: float(np.percentile(values, level)) if len(values) else None
            for label, level in PERCENTILES.items()
        }
    return {
        "runs": len(table),
        "successes": successes,
        "arrivals": int(table["arrived"].to_numpy().sum()),
        "diverged": int((~ended).sum()),
        "success_rate": successes / len(table),
        "success_interval": exact_interval(successes, len(table)),
        "confidence": CONFIDENCE,
        "percentiles": percentiles,
        "budget": _budget(table),
        "contact": {
            name: _spread(table.filter(~aborted), name)
            for name in RATES
            if name in table.column_names
        },
        "rules": [_rule_statistics(table, rule) for rule in scenario.rules],
        "worst_runs": table["index"].to_numpy()[worst_first(table, scenario)[:_WORST]].tolist(),
    } | ({"aborts": _abort_statistics(table.filter(aborted), scenario)} if scenario.abort else {})


def _abort_statistics(aborted: pa.Table, scenario: Scenario) -> dict[str, Any]:
    breaches = [aborted[rule.margin_column].to_numpy() < 0.0 for rule in scenario.enforced_rules]
    return {
        "runs": len(aborted),
        "safe": sum(aborted["abort_safe"].to_pylist()),
        "after_a_breach": int(np.any(breaches, axis=0).sum()),
        "causes": dict(Counter(aborted["abort_cause"].to_pylist()).most_common()),
        "nearest_m": _spread(aborted, "abort_nearest_m")["min"],
        "leave_m": _spread(aborted, "abort_leave_m")["min"],
    }


class Driver(NamedTuple):
    """How far an input goes with the bad runs."""

    name: str
    share: float  # of the variance of being bad, explained by the input's quantile bin
    beyond_chance: bool
    centres: np.ndarray  # each bin's median input, or its name
    bad: np.ndarray
    counts: np.ndarray


def drivers(table: pa.Table, bad: np.ndarray, bins: int = 8) -> list[Driver]:
    """Every input that varies, the one that best explains `bad` first.

    Binning finds an input whose two extremes are both harmful, which a correlation would not.
    """
    names = ["evader_law", *input_columns(table)]
    found = []
    for name in names:
        values = table[name].to_numpy()
        if (values == values[0]).all():
            continue
        if name == "evader_law":
            centres, members = np.unique(values, return_inverse=True)
        else:
            count = min(bins, len(values))
            members = values.argsort().argsort() * count // len(values)
            centres = np.quantile(values, (np.arange(count) + 0.5) / count)
        counts, bad_counts = np.bincount(members), np.bincount(members, bad)
        explained = (counts * (bad_counts / counts - bad.mean()) ** 2).sum()
        chi_square = explained / (bad.var() or 1.0)
        real = chdtrc(len(counts) - 1, chi_square) < 0.01 / len(names)
        found.append(Driver(name, chi_square / len(bad), bool(real), centres, bad_counts, counts))
    return sorted(found, key=lambda driver: -driver.share)
