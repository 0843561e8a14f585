"""A campaign in words."""

from proxops.notation import metric
from proxops.scenario.scenario import Scenario
from proxops.words.cards import Card, Summary, Table, notes_of
from proxops.words.run import setting

MEASURES = {  # each column that gets percentiles, with its label and unit
    "miss_m": ("Miss", "m"),
    "speed_error_m_s": ("Speed error", "m/s"),
    "pursuer_delta_v_m_s": ("Pursuer Δv", "m/s"),
    "pursuer_peak_acceleration_m_s2": ("Peak thrust", "m/s²"),
}


def headline(summary: Summary) -> str:
    low, high = summary["success_interval"]
    digits = max(len(str(summary["runs"])) - 2, 1)
    unsafe = summary["arrivals"] - summary["successes"]
    others = f". Another {unsafe:,} arrived, but broke a rule" if unsafe else ""
    return (
        f"{summary['successes']:,} of {summary['runs']:,} runs "
        f"arrived{' safely' if summary['rules'] else ''}: "
        f"{summary['success_rate']:.{digits}%}, with a {summary['confidence']:.0%} interval of "
        f"{low:.{digits}%} to {high:.{digits}%}{others}"
    )


def card(scenario: Scenario, summary: Summary) -> Card:
    drawn = scenario.campaign and scenario.campaign.evader_laws
    laws = "/".join(dict.fromkeys(drawn or (scenario.evader.law,)))
    about = setting(scenario, {**summary, "evader_law": laws})
    rows = [
        (line[0], " · ".join(line[1:]))
        for header, lines in (percentile_table(summary), margin_table(summary))
        if lines
        for line in (header, *lines)
    ]
    return Card(scenario.name, about, headline(summary), None, rows, notes_of(summary))


def percentile_table(summary: Summary) -> Table:
    percentiles = summary["percentiles"]
    return ["", *percentiles["miss_m"]], [
        [label, *(metric(value, unit, 3) for value in percentiles[name].values())]
        for name, (label, unit) in MEASURES.items()
    ]


def margin_table(summary: Summary) -> Table:
    """It has no rows if there are no rules."""
    rules = summary["rules"]
    return ["Margin", "Broken in", *(rules[0]["margin"] if rules else ())], [
        [rule["name"], f"{rule['broken']:,}"]
        + [metric(value, rule["unit"], 3) for value in rule["margin"].values()]
        for rule in rules
    ]
