"""A campaign in words."""

from typing import Any

from proxops.campaign.dispersion import settings_of
from proxops.campaign.result import CampaignResult
from proxops.campaign.statistics import MARGIN_PERCENTILES, MEASURES, PERCENTILES
from proxops.notation import metric
from proxops.words.cards import html_card, notes_of
from proxops.words.run import setting

PERCENTILE_HEADER = ["", *PERCENTILES]
MARGIN_HEADER = ["Margin", "Broken in", *MARGIN_PERCENTILES]


def headline(summary: dict[str, Any]) -> str:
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


def about(result: CampaignResult) -> str:
    scenario = result.scenario
    laws = "/".join(dict.fromkeys(settings_of(scenario).evader_laws or (scenario.evader.law,)))
    return setting(scenario, result.summary | {"evader_law": laws})


def percentile_rows(result: CampaignResult) -> list[list[str]]:
    return [
        [label, *(metric(value, unit, 3) for value in result.summary["percentiles"][name].values())]
        for name, (label, unit) in MEASURES.items()
    ]


def margin_rows(summary: dict[str, Any]) -> list[list[str]]:
    return [
        [rule["name"], f"{rule['broken']:,}"]
        + [metric(value, rule["unit"], 3) for value in rule["margin"].values()]
        for rule in summary["rules"]
    ]


def campaign_html(result: CampaignResult) -> str:
    lines = [PERCENTILE_HEADER, *percentile_rows(result)]
    lines += [MARGIN_HEADER, *margin_rows(result.summary)] if result.summary["rules"] else []
    rows = [(row[0], " · ".join(row[1:])) for row in lines]
    subheading = f"{result.scenario.name}: {about(result)}"
    return html_card(headline(result.summary), subheading, rows, notes_of(result.summary))
