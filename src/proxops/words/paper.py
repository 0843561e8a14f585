"""The reproduction of the paper, in tables and words."""

from proxops.notation import metric
from proxops.studies.paper import ETAS, LAWS, TARGETS, Reproduction, SweepPoint, TableEntry

Table = tuple[list[str], list[list[str]]]

_QUANTITIES = {
    "miss_m": "Miss (m)",
    "speed_error_m_s": "Speed error (m/s)",
    "pursuer_cost_m2_s3": "Pursuer's cost (m²/s³)",
    "total_cost_m2_s3": "Total cost (m²/s³)",
}


def _is_cost(entry: TableEntry) -> bool:
    return entry.quantity.endswith("cost_m2_s3")


def results_table(study: Reproduction) -> Table:
    rows = []
    for entry in study.table:
        ratio, digits = entry.computed / entry.published, 4 if _is_cost(entry) else 3
        difference = f"{ratio - 1.0:+.3%}" if _is_cost(entry) else f"× {ratio:.2g}"
        values = (f"{value:.{digits}e}" for value in (entry.published, entry.computed))
        rows.append([entry.target, _QUANTITIES[entry.quantity], *values, difference])
    return ["Target", "Quantity", "Published", "Computed", "Difference"], rows


def differences(study: Reproduction) -> list[str]:
    worst = max(abs(e.computed / e.published - 1.0) for e in study.table if _is_cost(e))
    return [
        f"The costs differ by at most {worst:.3%}. The paper does not give its Earth constants or "
        "its integration tolerance, and either can move a cost slightly.",
        "The misses and speed errors are what is left after the last seconds, when the gains soar, "
        "so they depend on the integrator. These come from DOP853 at a relative tolerance of "
        "1e-10, and the paper's from MATLAB's ode45. Expect them to be small, not equal.",
    ]


def shortfall(point: SweepPoint) -> str:
    """How a run that did not arrive fell short."""
    return f"misses by {metric(point.miss_m, 'm', 3)}"


def sweep_table(study: Reproduction) -> Table:
    """The pursuer's cost in 1e-3 m²/s³, with a row for each η."""
    columns = [(law, target) for target in TARGETS for law in LAWS]
    rows = [[f"{eta:g}"] for eta in ETAS]
    for law, target in columns:
        for row, point in zip(rows, study.curve(law, target), strict=True):
            cost = f"{1e3 * point.pursuer_cost_m2_s3:#.5g}"
            row.append(cost if point.success else f"{cost} ({shortfall(point)})")
    return ["η", *(f"{law.capitalize()}, {target}" for law, target in columns)], rows


def misses(study: Reproduction) -> list[str]:
    if all(point.success for point in study.sweep):
        return []
    return [
        "Where a run misses, its cost is what it spent within the paper's thrust bounds, and not "
        "the cost of arriving."
    ]
