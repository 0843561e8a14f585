"""`proxops compare`"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from proxops.cli.functions import law_from, printing_aside
from proxops.cli.options import (
    EvaderOption,
    JsonOption,
    OutOption,
    PursuerOption,
    ScenarioArgument,
    SetOption,
    match_from,
    player_of,
    split_setting,
)
from proxops.cli.terminal import note_saved, progress, say_json, say_notes, say_table
from proxops.errors import InputError, quoted

if TYPE_CHECKING:
    from proxops.report.compare_page import Trace

_EXAMPLE = "--vary game.eta=2,3,5"
VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B,C",
        help='Values to try, as in --vary "game.speed=5 m/s,15 m/s". Repeat it for more keys, '
        "up to 1,000 combinations.",
    ),
]


def compare(
    scenario: ScenarioArgument = "paper",
    vary: VaryOption = None,
    settings: SetOption = None,
    pursuer: PursuerOption = None,
    evader: EvaderOption = None,
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly every combination of some keys' values, and set the results side by side."""
    if not vary:
        raise InputError(f"There is nothing to compare. Add a key and its values, like {_EXAMPLE}.")
    base, functions = match_from(scenario, settings, pursuer, evader)
    from proxops.simulation.own_laws import with_replaced
    from proxops.studies.compare import combinations_of, fly_combination
    from proxops.words import compare as words

    combinations = combinations_of(_variations(vary), functions)
    if out is not None:
        from proxops import folders
        from proxops.report import compare_page

        folders.refuse_other_results(out, folders.COMPARISON, compare_page.FILES)

    entries, traces = [], list["Trace"]()
    with progress("Flying") as update, printing_aside():
        update(0, len(combinations))
        for number, overrides in enumerate(combinations, 1):
            entry, result = fly_combination(base, overrides, functions)
            entries.append(entry)
            if out is not None and result is not None and len(traces) < compare_page.MAX_OVERLAID:
                traces.append(compare_page.trace_of(number, entry, result))
            del result  # or two histories would be held at once
            update(number, len(combinations))

    if out is not None:
        compare_page.write_comparison(out, with_replaced(base, functions), entries, traces)
    if as_json:
        say_json(entries)
    else:
        say_table(*words.table_of(entries))
        say_notes(
            words.failures_of(entries) + words.breaches_of(entries) + words.warnings_of(entries)
        )
    note_saved(out)


def _variations(vary: list[str]) -> dict[str, list[Any]]:
    from proxops.scenario.document import typed_value

    variations = {}
    for setting in vary:
        key, values = split_setting("--vary", setting, _EXAMPLE)
        if key in variations:
            raise InputError(f"--vary gives {quoted(key)} twice. List all its values in one.")
        variations[key] = [typed_value(value) for value in split_values(key, values)]
        if player_of(key):
            variations[key] = [law_from(value) for value in variations[key]]
    return variations


def split_values(key: str, text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    values, depth, quote, escaped = [""], 0, "", False
    for char in text:
        if quote:
            quote = "" if char == quote and not escaped else quote
            escaped = quote == '"' and char == "\\" and not escaped
        elif char in "\"'" and (depth or not values[-1].strip()):  # not the apostrophe in a word
            quote = char
        elif char in "[({":
            depth += 1
        elif char in "])}":
            depth -= 1
        elif char == "," and depth == 0:
            values.append("")
            continue
        values[-1] += char
    if quote or depth:
        raise InputError(f"--vary {quoted(key)} has an unmatched bracket or quote. Close it.")
    if not all(value.strip() for value in values):
        raise InputError(f"--vary {quoted(key)} has an empty value. Write it like {_EXAMPLE}.")
    return [value.strip() for value in values]
