"""`proxops run`"""

from pathlib import Path
from typing import TYPE_CHECKING

from proxops.cli.functions import printing_aside
from proxops.cli.options import (
    EvaderOption,
    FlightCodeOption,
    JsonOption,
    OutOption,
    PursuerOption,
    ScenarioArgument,
    SetOption,
    match_from,
)
from proxops.cli.terminal import note, note_saved, say_card, say_json
from proxops.errors import quoted
from proxops.folders import REPORT

if TYPE_CHECKING:
    from proxops.scenario.scenario import Scenario
    from proxops.simulation.own_laws import OwnLaws


def run(
    scenario: ScenarioArgument = "paper",
    settings: SetOption = None,
    pursuer: PursuerOption = None,
    evader: EvaderOption = None,
    flight_code: FlightCodeOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly a scenario, and say whether the pursuer arrives, how fast and at what cost."""
    fly_and_show(*match_from(scenario, settings, pursuer, evader, flight_code), out, as_json)


def fly_and_show(
    scenario: "Scenario", functions: "OwnLaws", out: Path | None, as_json: bool
) -> None:
    from proxops.runs import storage
    from proxops.runs.result import result_texts
    from proxops.runs.simulate import flown_with_remarks
    from proxops.simulation.own_laws import as_flown
    from proxops.words import run as words

    if out is not None:
        storage.refuse_foreign_folder(out)
    with printing_aside():
        result = flown_with_remarks(scenario, functions)
    summary = result.summary
    if out is not None:
        from proxops.report.run_page import run_page

        replaced = storage.other_scenario_in(out, as_flown(scenario, summary))
        storage.write_result(out, {REPORT: run_page(result), **result_texts(result)})
        if replaced is not None:
            note(f"This replaced the results of another scenario, {quoted(replaced)}.", "yellow")
    if as_json:
        say_json(summary)
    else:
        say_card(words.card(scenario, summary))
    note_saved(out)
