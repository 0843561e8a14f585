"""`proxops check`"""

from proxops import folders
from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import note, progress, say_card, say_json


def check(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Before flying: is arrival guaranteed, possible, or out of reach?"""
    loaded = scenario_from(scenario, settings)
    from proxops.studies import check as study
    from proxops.words import check as words

    if out is not None:
        from proxops.report.check_page import FILES, write_check

        folders.refuse_other_results(out, folders.CHECK, FILES)
    with progress("Trials") as update:
        result = study.check(loaded, progress=update)
    if out is not None:
        from proxops.studies.durations import verdict_map

        with progress("Mapping") as update:
            write_check(out, result, verdict_map(loaded, result.summary, update))
    verdict = result.summary["verdict"]
    if as_json:
        say_json(result.summary)
    else:
        rows, notes = words.check_rows(result.summary, loaded), words.check_notes(result.summary)
        say_card(
            words.headline(result.summary, loaded),
            verdict == "guaranteed",
            loaded.name,
            rows,
            notes,
        )
    if out is not None:
        note(f"Saved in {out}. Open {out / folders.REPORT}")
