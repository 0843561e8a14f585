"""The report of a campaign."""

from functools import partial

import numpy as np

from proxops.campaign.nearness import nearness, shares_used
from proxops.campaign.paths import Paths
from proxops.campaign.result import CampaignResult
from proxops.campaign.rows import ABORTED, ARRIVED
from proxops.campaign.statistics import drivers
from proxops.notation import metric
from proxops.report import campaign_figures as figures
from proxops.report.envelope_figures import contact, envelope, spread
from proxops.report.page import Drawing, pictured, render
from proxops.simulation.own_laws import flags_for
from proxops.words import campaign as words
from proxops.words.causes import LIMITS

_ENOUGH_TO_COMPARE = 20  # runs on each side
_ABORT_LIMITS = {"abort_nearest_m": ("Nearest", "m"), "abort_leave_m": ("Once it has left", "m")}
_WORST_HEADER = ["Run", "Status", "Evader", "Nearest limit", "Miss", "Δv", "Saturated"]


def campaign_page(result: CampaignResult, paths: Paths | None = None) -> str:
    summary, table = result.summary, result.table
    bad, meaning = _bad_runs(result)
    ranked = drivers(table, bad) if 0 < bad.sum() < len(bad) else []
    drawn: dict[str, Drawing] = {}
    if ranked:
        drawn["drivers"] = partial(figures.driver_figure, ranked, bad.mean(), meaning)
    if summary["diverged"] < summary["runs"]:
        drawn["distributions"] = partial(figures.distributions, result)
        drawn |= {"margins": partial(figures.margins, result)} if summary["rules"] else {}
    if summary["percentiles"]["miss_m"]["max"] is not None:
        drawn["arrivals"] = partial(figures.arrivals, result)
        drawn |= {"contact": partial(contact, result)} if summary["contact"] else {}
    if paths is not None and np.isfinite(paths.position).any():
        drawn["envelope"] = partial(envelope, result, paths)
        drawn["spread"] = partial(spread, result, paths)
    worst = np.searchsorted(table["index"].to_numpy(), summary["worst_runs"])
    return render(
        "campaign.html",
        **words.card(result.scenario, summary)._asdict(),
        tables=words.tables(summary),
        sampled=paths and len(paths.runs),
        aborted=summary.get("aborts", {}).get("runs"),
        runs=summary["runs"],
        figures={name: pictured(draw) for name, draw in drawn.items()},
        meaning=meaning,
        culprits=[figures.INPUTS[each.name][0] for each in ranked if each.beyond_chance],
        worst=(_WORST_HEADER, _worst_rows(result, worst), 4),
        flagged={
            at
            for at, end in enumerate(table["status"].take(worst).to_pylist())
            if end not in (ARRIVED, ABORTED)
        },
        flags=flags_for(summary),
        toml=result.scenario.to_toml(),
    )


def _bad_runs(result: CampaignResult) -> tuple[np.ndarray, str]:
    """The failures, or where nearly all runs end alike, the tenth nearest to failure."""
    failed = ~np.isin(result.table["status"].to_numpy(), (ARRIVED, ABORTED))
    if min(failed.sum(), (~failed).sum()) >= _ENOUGH_TO_COMPARE:
        return failed, "failed"
    used = nearness(result.table, result.scenario)
    return used > np.quantile(used, 0.9, method="lower"), "in the tenth nearest to failure"


def _worst_rows(result: CampaignResult, places: np.ndarray) -> list[list[str]]:
    rules, shares = result.scenario.enforced_rules, shares_used(result.table, result.scenario)
    margins = {rule.margin_column: rule for rule in rules}
    rows = []
    for at, run in zip(places.tolist(), result.table.take(places).to_pylist(), strict=True):
        broken = [rule.name for column, rule in margins.items() if (run[column] or 0) < 0]
        status = run["status"] + (f": {', '.join(broken)}" if broken else "")
        rows.append([str(run["index"]), status, run["evader_law"]])
        if run["miss_m"] is None:
            rows[-1].append("No outputs")
            continue
        used = {column: np.nan_to_num(each[at], nan=-np.inf) for column, each in shares.items()}
        column = max(used, key=used.__getitem__)
        rule = margins.get(column)
        name, unit = (
            (f"Margin on {rule.name}", rule.unit) if rule else (LIMITS | _ABORT_LIMITS)[column]
        )
        rows[-1] += [
            f"{name}: {metric(run[column], unit, 3)}",
            "aborted" if run.get("abort_cause") else metric(run["miss_m"], "m", 3),
            metric(run["pursuer_delta_v_m_s"], "m/s"),
            f"{run['saturated_fraction']:.1%}",
        ]
    return rows
