"""The reproduction of the paper, in tables and words."""

from proxops.notation import metric
from proxops.words.cards import Summary, Table

_QUANTITIES = {
    "miss_m": "Miss (m)",
    "speed_error_m_s": "Speed error (m/s)",
    "pursuer_cost_m2_s3": "Pursuer's cost (m²/s³)",
    "total_cost_m2_s3": "Total cost (m²/s³)",
}


def _is_cost(entry: Summary) -> bool:
    return entry["quantity"].endswith("cost_m2_s3")


def results_table(summary: Summary) -> Table:
    rows = []
    for entry in summary["table"]:
        ratio, digits = entry["computed"] / entry["published"], 4 if _is_cost(entry) else 3
        difference = f"{ratio - 1.0:+.3%}" if _is_cost(entry) else f"× {ratio:.2g}"
        values = (f"{entry[key]:.{digits}e}" for key in ("published", "computed"))
        rows.append([entry["target"], _QUANTITIES[entry["quantity"]], *values, difference])
    return ["Target", "Quantity", "Published", "Computed", "Difference"], rows


def differences(summary: Summary) -> list[str]:
    worst = max(abs(e["computed"] / e["published"] - 1.0) for e in summary["table"] if _is_cost(e))
    return [
        f"The costs differ by at most {worst:.3%}. The paper does not give its Earth constants or "
        "its integration tolerance, and either can move a cost slightly.",
        "The misses and speed errors are what is left after the last seconds, when the gains soar, "
        "so they depend on the integrator. These come from DOP853 at a relative tolerance of "
        "1e-10, and the paper's from MATLAB's ode45. Expect them to be small, not equal.",
    ]


def shortfall(miss: float) -> str:
    """How a run that did not arrive fell short."""
    return f"misses by {metric(miss, 'm', 3)}"


def sweep_table(summary: Summary) -> Table:
    """The pursuer's cost in 1e-3 m²/s³, with a row for each η."""
    rows: dict[float, dict[str, str]] = {}
    for point in summary["sweep"]:
        cost = f"{1e3 * point['pursuer_cost_m2_s3']:#.5g}"
        cost += "" if point["success"] else f" ({shortfall(point['miss_m'])})"
        rows.setdefault(point["eta"], {})[f"{point['law'].capitalize()}, {point['target']}"] = cost
    columns = next(iter(rows.values()))
    return ["η", *columns], [[f"{eta:g}", *row.values()] for eta, row in rows.items()]


def misses(summary: Summary) -> list[str]:
    if all(point["success"] for point in summary["sweep"]):
        return []
    return [
        "Where a run misses, its cost is what it spent within the paper's thrust bounds, and not "
        "the cost of arriving."
    ]
