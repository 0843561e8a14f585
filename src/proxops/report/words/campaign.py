"""A campaign in words."""

from typing import Any

from proxops.campaign.dispersion import settings_of
from proxops.campaign.result import CampaignResult
from proxops.campaign.statistics import MEASURES, PERCENTILES
from proxops.notation import metric
from proxops.report.words.cards import html_card, notes_of
from proxops.report.words.run import setting

PERCENTILE_HEADER = ["", *PERCENTILES]


def headline(summary: dict[str, Any]) -> str:
    low, high = summary["success_interval"]
    digits = max(len(str(summary["runs"])) - 2, 1)
    return (
        f"{summary['successes']:,} of {summary['runs']:,} runs arrived: "
        f"{summary['success_rate']:.{digits}%}, with a {summary['confidence']:.0%} interval of "
        f"{low:.{digits}%} to {high:.{digits}%}"
    )


def about(result: CampaignResult) -> str:
    scenario = result.scenario
    laws = "/".join(dict.fromkeys(settings_of(scenario).evader_laws or (scenario.evader.law,)))
    return setting(scenario, {"evader_law": laws})


def percentile_rows(result: CampaignResult) -> list[list[str]]:
    return [
        [label, *(metric(value, unit, 3) for value in result.summary["percentiles"][name].values())]
        for name, (label, unit) in MEASURES.items()
    ]


def campaign_html(result: CampaignResult) -> str:
    rows = [(row[0], " · ".join(row[1:])) for row in (PERCENTILE_HEADER, *percentile_rows(result))]
    subheading = f"{result.scenario.name}: {about(result)}"
    return html_card(headline(result.summary), subheading, rows, notes_of(result.summary))
