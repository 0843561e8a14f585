"""A gauntlet in words."""

from collections.abc import Sequence

from proxops.notation import metric
from proxops.words.aborts import has_aborted
from proxops.words.cards import Summary, Table
from proxops.words.rules import outcome_of, safely

RUN_HEADER = ["Outcome", "Miss", "Δv, m/s"]
ESCAPE_NAME = "escape (not counted)"


def runs_of(standing: Summary) -> list[Summary]:
    return [*standing["evaders"], standing["escape"]]


def evader_names(standing: Summary) -> list[str]:
    return [*(run["evader"] for run in standing["evaders"]), ESCAPE_NAME]


def run_cells(run: Summary) -> list[str]:
    return [
        "reached" if run["success"] else outcome_of(run).upper(),
        metric(run["miss_m"], "m", 3),
        f"{run['pursuer_delta_v_m_s']:.2f}",
    ]


def table_of(standings: Sequence[Summary]) -> Table:
    """Every law side by side."""
    header, rows = ["Evader"], [[name] for name in evader_names(standings[0])]
    for standing in standings:
        header += [standing["law"], "miss", "Δv, m/s"]
        for row, run in zip(rows, runs_of(standing), strict=True):
            row += run_cells(run)
    return header, rows


def score(standing: Summary) -> str:
    word = safely([rule for run in standing["evaders"] for rule in run["rules"]])
    return f"{standing['law']} reaches {standing['reached']} of {len(standing['evaders'])}{word}"


def headline(standing: Summary) -> str:
    worst = metric(max(run["miss_m"] for run in standing["evaders"]), "m", 3)
    return f"{score(standing)}; its worst miss is {worst}"


def against_escape(standing: Summary) -> str:
    run = standing["escape"]
    if has_aborted(run):
        return (
            f"It aborts against the escape evader{'' if run['abort_safe'] else ', and not safely'}"
        )
    if run["arrived"]:
        return f"It reaches the escape evader{'' if run['success'] else ', but breaks a rule'}"
    return f"It loses to the escape evader, ending {metric(run['miss_m'], 'm', 3)} away"


def first_warning(standing: Summary, where: str) -> list[str]:
    first, *others = standing["warnings"] or [""]
    more = f" ({len(others)} more are in {where}.)" if others else ""
    return [f"Warning, {standing['law']}: {first}{more}"] if first else []
