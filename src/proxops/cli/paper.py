"""`proxops paper`"""

from proxops.cli.options import JsonOption, OutOption
from proxops.cli.startup import load_numba
from proxops.cli.terminal import note, note_saved, progress, say, say_json, say_notes, say_table


def paper(out: OutOption = None, as_json: JsonOption = False) -> None:
    """Reproduce Drucker and Shaferman's table, and with --out their ten figures."""
    load_numba()
    from proxops.studies.paper import reproduce
    from proxops.words import paper as words

    if out is not None:
        from proxops import folders
        from proxops.report import paper_page

        folders.refuse_other_results(out, folders.PAPER, paper_page.FILES)
    with progress("Flying") as update:
        study = reproduce(update)
    if out is not None:
        with progress("Drawing") as update:
            paper_page.save_paper(out, study, update)

    if as_json:
        say_json(study.summary)
    else:
        say("The paper's table", "bold")
        say_table(*words.results_table(study.summary), text_columns=2)
        say_notes(words.differences(study.summary))
        say()
        say("The pursuer's cost against η, in 1e-3 m²/s³", "bold")
        say_table(*words.sweep_table(study.summary))
        say_notes(words.misses(study.summary))
    note_saved(out)
    if out is None and not as_json:
        note("\nAdd --out DIR for the figures.")
