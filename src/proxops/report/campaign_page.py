"""The report of a campaign."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from proxops.campaign.result import CampaignResult
from proxops.campaign.statistics import drivers
from proxops.notation import metric
from proxops.report import campaign_figures as figures
from proxops.report.page import Drawing, pictured, render
from proxops.rules.rule import Rule, margin_columns
from proxops.simulation.own_laws import PLAYERS
from proxops.words import campaign as words

_ENOUGH_TO_COMPARE = 20  # runs on each side
_WORST_HEADER = ["Run", "Status", "Evader", "Miss", "Speed error", "Δv", "Saturated"]


def campaign_page(result: CampaignResult) -> str:
    summary, table = result.summary, result.table
    bad, meaning = _bad_runs(result)
    ranked = drivers(table, bad) if 0 < bad.sum() < len(bad) else []
    drawn: dict[str, Drawing] = {}
    if ranked:
        drawn["drivers"] = partial(figures.driver_figure, ranked, bad.mean(), meaning)
    if summary["diverged"] < summary["runs"]:
        drawn["distributions"] = partial(figures.distributions, result)
        drawn["arrivals"] = partial(figures.arrivals, result)
        drawn |= {"margins": partial(figures.margins, result)} if summary["rules"] else {}
    worst = table.take(
        np.searchsorted(table["index"].to_numpy(), summary["worst_runs"])
    ).to_pylist()
    return render(
        "campaign.html",
        **words.card(result.scenario, summary)._asdict(),
        percentiles=words.percentile_table(summary),
        margins=words.margin_table(summary),
        figures={name: pictured(draw) for name, draw in drawn.items()},
        meaning=meaning,
        culprits=[figures.INPUTS[each.name][0] for each in ranked if each.beyond_chance],
        worst=(_WORST_HEADER, [_worst_row(run, result.scenario.rules) for run in worst], 3),
        flagged={at for at, run in enumerate(worst) if not run["success"]},
        functions=[name for name in PLAYERS.values() if f"{name}_function" in summary],
        toml=result.scenario.to_toml(),
    )


def _bad_runs(result: CampaignResult) -> tuple[np.ndarray, str]:
    """The failures, or where nearly all runs end alike, the worst tenth by miss."""
    failed = ~result.table["success"].to_numpy()
    if min(failed.sum(), (~failed).sum()) >= _ENOUGH_TO_COMPARE:
        return failed, "failed"
    miss = np.nan_to_num(result.table["miss_m"].to_numpy(), nan=np.inf)
    return miss > np.quantile(miss, 0.9, method="lower"), "in the worst tenth by miss"


def _worst_row(run: dict, rules: Sequence[Rule]) -> list[str]:
    broken = [
        rule.name for rule in rules if (run[margin_columns(rule.name, rule.unit)[0]] or 0) < 0
    ]
    status = run["status"] + (f": {', '.join(broken)}" if broken else "")
    row = [str(run["index"]), status, run["evader_law"]]
    if run["miss_m"] is None:
        return [*row, "No outputs"]
    return [
        *row,
        metric(run["miss_m"], "m", 3),
        metric(run["speed_error_m_s"], "m/s", 3),
        metric(run["pursuer_delta_v_m_s"], "m/s"),
        f"{run['saturated_fraction']:.1%}",
    ]
