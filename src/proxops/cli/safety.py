"""`proxops safety`"""

from proxops import folders
from proxops.cli.functions import printing_aside
from proxops.cli.options import (
    JsonOption,
    OutOption,
    PursuerOption,
    ScenarioArgument,
    SetOption,
    match_from,
)
from proxops.cli.terminal import note_saved, progress, say, say_card, say_json, say_notes, say_table


def safety(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    pursuer: PursuerOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Judge an abort, lost thrust and a stuck thruster at each moment. Find the commit point."""
    loaded, functions = match_from(scenario, settings, pursuer, None)
    from proxops.studies.safety import reviewed
    from proxops.words import safety as words

    if out is not None:
        from proxops.report import safety_page

        folders.refuse_other_results(out, folders.SAFETY, safety_page.FILES)
    with progress("Reviewing") as update, printing_aside():
        result = reviewed(loaded, functions, update)
    if out is not None:
        safety_page.write_safety(out, result)
    if as_json:
        say_json(result.summary)
    else:
        card = words.card(result.scenario, result.summary)
        say_card(card._replace(notes=[]))  # they follow the burns
        say()
        say_table(*words.burn_table(result.summary))
        say_notes(card.notes)
    note_saved(out)
