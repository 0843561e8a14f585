"""`proxops check`"""

from proxops import folders
from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import note_saved, progress, say_card, say_json


def check(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Before flying: is arrival guaranteed, possible, or out of reach?"""
    loaded = scenario_from(scenario, settings)
    from proxops.studies import check as study

    if out is not None:
        from proxops.report.check_page import FILES, write_check

        folders.refuse_other_results(out, folders.CHECK, FILES)
    with progress("Trials") as update:
        result = study.check(loaded, progress=update)
    if out is not None:
        from proxops.studies.durations import verdict_map

        with progress("Mapping") as update:
            write_check(out, result, verdict_map(loaded, result.summary, update))
    if as_json:
        say_json(result.summary)
    else:
        say_card(study.card_of(loaded, result.summary))
    note_saved(out)
