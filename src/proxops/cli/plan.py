"""`proxops plan`"""

from proxops import folders
from proxops.cli.options import JsonOption, OutOption, ScenarioArgument, SetOption, scenario_from
from proxops.cli.terminal import (
    note_saved,
    progress,
    say,
    say_card,
    say_json,
    say_notes,
    say_table,
)


def plan(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan the whole approach on the least fuel that keeps every rule, without flying it."""
    loaded = scenario_from(scenario, settings)
    from proxops.studies.plan import plan as make_plan
    from proxops.words import plan as words

    if out is not None:
        from proxops.report import plan_files

        folders.refuse_other_results(out, folders.PLAN, plan_files.FILES)
    with progress("Planning") as update:
        result = make_plan(loaded, progress=update)
    if out is not None:
        result = plan_files.write_plan(out, result)

    summary = result.summary
    if as_json:
        say_json(summary)
    else:
        card = words.card(loaded, summary)
        say_card(card._replace(notes=[]))  # they follow the burns
        for header, rows in (words.leg_table(summary), words.burn_table(summary)):
            if rows:
                say()
                say_table(header, rows)
        say_notes(card.notes)
    note_saved(out)
