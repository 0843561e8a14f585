"""A plan's handovers between sensors, in words."""

from proxops.notation import Sentence, metric, seconds
from proxops.words.cards import Rows, Summary

OUT_OF_RANGE = Sentence(
    "No sensor works where the range is from {near:.3 m} to {far:.3 m}, so the plan flies blind "
    "there. Widen a sensor's ranges."
)
SMALLER = Sentence("{key} {factor} times smaller")
PASSIVE = "an evader that does not thrust"
SIDE_STEP = Sentence(
    "an early waypoint {swing:.2 m} out of the orbit's plane, for about {delta_v:.2 m/s} each way"
)
_MOST_NAMED = 3
_WORTH_NAMING = 0.8  # of the error


def _share(handover: Summary) -> float:
    return handover["range_sigma_m"] / handover["range_m"]


def poorly_known(handover: Summary, wanted: float, helps: list[tuple[str, float]]) -> str:
    """`helps` has changes, each with the share that it leaves, the best first."""
    share = _share(handover)
    named = [each for each in helps if each[1] <= wanted] or helps
    named = [each for each in named if each[1] <= max(wanted, _WORTH_NAMING * share)]
    cures = "; ".join(f"{left:.1%} with {change}" for change, left in named[:_MOST_NAMED])
    return (
        f"When {handover['to']} takes over, the range is known only to {share:.1%}, and "
        f"{wanted:.0%} is wanted. "
        + (f"It would be {cures}." if cures else "Let it reach farther.")
    )


def handover_rows(summary: Summary) -> Rows:
    """Each sensor's first."""
    first = {each["to"]: each for each in reversed(summary.get("handovers", []))}
    return [
        (
            f"To {name}",
            f"at {seconds(each['time_s'])}, with the range of {metric(each['range_m'], 'm', 3)} "
            f"known to {100.0 * _share(each):.2g}% (1σ)",
        )
        for name, each in reversed(first.items())
    ]
