"""How near each run of a campaign came to failing, and on which limit."""

import numpy as np
import pyarrow as pa

from proxops.compiled import Array
from proxops.rules.rule import margin_columns
from proxops.scenario.scenario import Scenario


def shares_used(table: pa.Table, scenario: Scenario) -> dict[str, Array]:
    """By the column of each limit, the share of it that each run used. Over 1 is a failure.

    A rule has no tolerance to divide by, so its share is of the largest margin of any run.
    """
    shares = {name: table[name].to_numpy() / most for name, most in scenario.tolerances.items()}
    for rule in scenario.enforced_rules:
        column = margin_columns(rule.name, rule.unit)[0]
        margins = table[column].to_numpy()
        if largest := np.abs(margins).max(initial=0.0, where=np.isfinite(margins)):
            shares[column] = 1.0 - margins / largest
    return shares


def nearness(table: pa.Table, scenario: Scenario) -> Array:
    """The greatest share that each run used. It is infinite for one that diverged."""
    greatest = np.fmax.reduce(list(shares_used(table, scenario).values()))
    return np.where(np.isnan(table["miss_m"].to_numpy()), np.inf, greatest)


def worst_first(table: pa.Table, scenario: Scenario) -> np.ndarray:
    """Rows that missed, then those that broke a rule, then the rest, each by their nearness."""
    success, arrived = table["success"].to_numpy(), table["arrived"].to_numpy()
    return np.lexsort((-nearness(table, scenario), success, arrived))
