"""How near each run of a campaign came to failing, and on which limit."""

import numpy as np
import pyarrow as pa

from proxops.campaign.rows import ABORTED, aborted_in
from proxops.compiled import Array
from proxops.scenario.scenario import Scenario


def shares_used(table: pa.Table, scenario: Scenario) -> dict[str, Array]:
    """By the column of each limit, the share of it that each run used. Over 1 is a failure.

    A rule has no tolerance to divide by, so its share is of the largest margin of any run.
    """
    shares = {name: table[name].to_numpy() / most for name, most in scenario.tolerances.items()}
    if scenario.abort is not None:  # a run that aborts answers to the abort's limits instead
        shares = {name: np.where(aborted_in(table), np.nan, each) for name, each in shares.items()}
        least = {"abort_nearest_m": scenario.abort.clearance, "abort_leave_m": scenario.abort.leave}
        shares |= {name: least[name] / (table[name].to_numpy() + 1e-9) for name in least}
    for rule in scenario.enforced_rules:
        column = rule.margin_column
        margins = table[column].to_numpy()
        if largest := np.abs(margins).max(initial=0.0, where=np.isfinite(margins)):
            shares[column] = 1.0 - margins / largest
    return shares


def nearness(table: pa.Table, scenario: Scenario) -> Array:
    """The greatest share that each run used. It is infinite for one that diverged."""
    greatest = np.fmax.reduce(list(shares_used(table, scenario).values()))
    return np.where(np.isnan(table["miss_m"].to_numpy()), np.inf, greatest)


def worst_first(table: pa.Table, scenario: Scenario) -> np.ndarray:
    """Rows that missed, then the unsafe, the aborted and the rest, each by their nearness."""
    success, arrived = table["success"].to_numpy(), table["arrived"].to_numpy()
    aborted = aborted_in(table)
    got_away = aborted.any() and table["status"].to_numpy() == ABORTED
    return np.lexsort((-nearness(table, scenario), 2 * success + got_away, arrived | aborted))
