"""A campaign in words."""

from collections.abc import Iterable

from proxops.notation import metric
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Summary, Table, notes_of
from proxops.words.rules import REPORTED, is_enforced, safely
from proxops.words.run import setting

MEASURES = {  # each column that gets percentiles, with its label and unit
    "miss_m": ("Miss", "m"),
    "speed_error_m_s": ("Speed error", "m/s"),
    "pursuer_delta_v_m_s": ("Pursuer Δv", "m/s"),
    "pursuer_peak_acceleration_m_s2": ("Peak thrust", "m/s²"),
}
RATES = {"closing_rate_m_s": "Closing rate", "lateral_rate_m_s": "Lateral rate"}


def headline(summary: Summary) -> str:
    low, high = summary["success_interval"]
    digits = max(len(str(summary["runs"])) - 2, 1)
    unsafe = summary["arrivals"] - summary["successes"]
    others = f". Another {unsafe:,} arrived, but broke a rule" if unsafe else ""
    if aborted := summary.get("aborts", {}).get("runs"):
        lost = aborted - summary["aborts"]["safe"]
        how = f", {lost:,} of them not safely" if lost else " safely"
        if late := summary["aborts"].get("after_a_breach"):
            how += f". Before that, {late:,} had broken a rule"
        if aborted == summary["runs"]:
            return f"All {aborted:,} runs aborted{how}"
        others += f". Another {aborted:,} aborted{how}"
    return (
        f"{summary['successes']:,} of {summary['runs']:,} runs "
        f"arrived{safely(summary['rules'])}: "
        f"{summary['success_rate']:.{digits}%}, with a {summary['confidence']:.0%} interval of "
        f"{low:.{digits}%} to {high:.{digits}%}{others}"
    )


def card(scenario: Scenario, summary: Summary) -> Card:
    drawn = scenario.campaign and scenario.campaign.evader_laws
    laws = "/".join(dict.fromkeys(drawn or (scenario.evader.law,)))
    about = setting(scenario, {**summary, "evader_law": laws})
    rows = [
        (line[0], " · ".join(line[1:]))
        for header, lines in tables(summary)
        for line in (header, *lines)
    ]
    return Card(scenario.name, about, headline(summary), None, rows, notes_of(summary))


def tables(summary: Summary) -> list[Table]:
    every = (
        each(summary) for each in (_abort_table, _percentile_table, _spread_table, _margin_table)
    )
    return [(header, rows) for header, rows in every if rows]


def _supported(labels: Iterable[str], summary: Summary) -> list[str]:
    """A percentile needs runs enough that one lies beyond it, with the summary's confidence."""
    runs = summary["runs"] - summary["diverged"]

    def is_supported(label: str) -> bool:
        share = float(label.removeprefix("p")) / 100.0
        return max(share, 1.0 - share) ** runs <= 1.0 - summary["confidence"]

    return [label for label in labels if label in ("min", "max") or is_supported(label)]


def _percentile_table(summary: Summary) -> Table:
    percentiles = summary["percentiles"]
    levels = _supported(percentiles["miss_m"], summary)
    return ["", *levels], [
        [label, *(metric(percentiles[name][level], unit, 3) for level in levels)]
        for name, (label, unit) in MEASURES.items()
        if percentiles[name]["max"] is not None or summary["diverged"]
    ]


def _abort_table(summary: Summary) -> Table:
    header = ["Aborts", "safe", "nearest", "least once left"]
    if not (aborts := summary.get("aborts")) or not aborts["runs"]:
        return header, []
    causes = ", ".join(f"{count:,} {cause}" for cause, count in aborts["causes"].items())
    ranges = (metric(aborts[key], "m", 3) for key in ("nearest_m", "leave_m"))
    return header, [[causes, f"{aborts['safe']:,}", *ranges]]


def _spread_table(summary: Summary) -> Table:
    budget, names = summary["budget"], ("mean", "sigma", "three_sigma", "min", "max")
    rows = []
    if budget["mean_m_s"] is not None:
        rows.append(["Pursuer Δv", *(metric(budget[f"{name}_m_s"], "m/s") for name in names)])
    if budget["mean_kg"] is not None:
        masses = (budget[f"{name}_kg"] for name in names)
        rows.append(["Propellant", *("none" if kg is None else f"{kg:.4g} kg" for kg in masses)])
    for key, rate in summary["contact"].items():
        if rate["mean"] is None and not summary["diverged"]:  # every run aborted
            continue
        high = None if rate["sigma"] is None else rate["mean"] + 3.0 * rate["sigma"]
        rows.append([RATES[key], *(metric(rate.get(name, high), "m/s", 3) for name in names)])
    return ["", "mean", "σ", "mean + 3σ", "min", "max"], rows


def _margin_table(summary: Summary) -> Table:
    rules = summary["rules"]
    levels = _supported(rules[0]["margin"] if rules else (), summary)
    return ["Margin", "Broken in", *levels], [
        [rule["name"] + ("" if is_enforced(rule) else f" ({REPORTED})"), f"{rule['broken']:,}"]
        + [metric(rule["margin"][level], rule["unit"], 3) for level in levels]
        for rule in rules
    ]
