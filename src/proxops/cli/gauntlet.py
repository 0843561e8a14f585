"""`proxops gauntlet`"""

from typing import Annotated

import typer

from proxops.cli.options import JsonOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import progress, say, say_json, say_notes, say_table

LawOption = Annotated[
    list[str] | None,
    typer.Option("--law", metavar="A,B", help="The pursuer's laws. Default: the scenario's own."),
]


def gauntlet(
    scenario: ScenarioArgument,
    laws: LawOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a scenario against thirty evaders, and show who is reached."""
    loaded = scenario_from(scenario, settings)
    from proxops.notation import metric
    from proxops.report.words.rules import least_margin_lines, outcome_of
    from proxops.studies.gauntlet import EVADERS
    from proxops.studies.gauntlet import gauntlet as fly_gauntlet

    with progress("Flying") as update:
        names = [name for text in laws or () for name in text.split(",")]
        standings = fly_gauntlet(loaded, names, progress=update)
    if as_json:
        say_json(standings)
        return

    header, rows = ["Evader"], [[name] for name in EVADERS]
    for standing in standings:
        header += [standing["law"], "miss", "Δv, m/s"]
        for row, run in zip(rows, standing["evaders"], strict=True):
            row.append("reached" if run["success"] else outcome_of(run).upper())
            row += [metric(run["miss_m"], "m", 3), f"{run['pursuer_delta_v_m_s']:.2f}"]
    say_table(header, rows)
    say()
    for standing in standings:
        worst = metric(max(run["miss_m"] for run in standing["evaders"]), "m", 3)
        score = f"{standing['reached']} of {len(EVADERS)}" + (" safely" if loaded.rules else "")
        say(f"{standing['law']} reaches {score}; its worst miss is {worst}", "bold")
        for line in least_margin_lines(standing["evaders"]):
            say(f"  {line}")
    for standing in standings:
        first, *others = standing["warnings"] or [""]
        more = f" ({len(others)} more are in --json.)" if others else ""
        say_notes([f"Warning, {standing['law']}: {first}{more}"] if first else [])
