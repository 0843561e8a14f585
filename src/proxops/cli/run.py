"""`proxops run`"""

from pathlib import Path
from typing import TYPE_CHECKING

from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import note, say_card, say_json
from proxops.errors import quoted
from proxops.folders import REPORT

if TYPE_CHECKING:
    from proxops.scenario.scenario import Scenario


def run(
    scenario: ScenarioArgument = "paper",
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a scenario, and say whether the pursuer arrives, how fast and at what cost."""
    fly_and_show(scenario_from(scenario, settings), out, as_json)


def fly_and_show(scenario: "Scenario", out: Path | None, as_json: bool) -> None:
    from proxops.report.words import run as words
    from proxops.report.words.cards import notes_of
    from proxops.simulation import storage
    from proxops.simulation.result import result_texts
    from proxops.simulation.simulate import simulate

    if out is not None:
        storage.refuse_foreign_folder(out)
    result = simulate(scenario)
    summary = result.summary
    if out is not None:
        from proxops.report.run_page import run_page

        replaced = storage.other_scenario_in(out, scenario)
        storage.write_result(out, {REPORT: run_page(result), **result_texts(result)})
        if replaced is not None:
            note(f"This replaced the results of another scenario, {quoted(replaced)}.", "yellow")
    if as_json:
        say_json(summary)
    else:
        say_card(
            words.verdict(summary),
            summary["success"],
            f"{scenario.name}: {words.setting(scenario)}",
            words.summary_rows(scenario, summary),
            notes_of(summary),
        )
    if out is not None:
        note(f"Saved in {out}. Open {out / REPORT}")
