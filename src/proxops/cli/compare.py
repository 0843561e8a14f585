"""`proxops compare`"""

from typing import Annotated, Any

import typer

from proxops.cli.options import (
    JsonOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    scenario_from,
    split_setting,
)
from proxops.cli.terminal import note, progress, say_json, say_notes, say_table
from proxops.errors import InputError, quoted
from proxops.textfiles import write_texts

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
    out: OutOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fly every combination of some keys' values, and set the results side by side."""
    if not vary:
        raise InputError(f"There is nothing to compare. Add a key and its values, like {_EXAMPLE}.")
    base = scenario_from(scenario, settings)
    from proxops.report.words import compare as words
    from proxops.studies.compare import combinations_of, fly_combination

    combinations = combinations_of(_variations(vary))
    page = None
    if out is not None:
        from proxops import folders
        from proxops.report.compare_page import ComparePage

        folders.refuse_other_results(out, folders.COMPARISON, [words.CSV])
        page = ComparePage(base)

    entries = []
    with progress("Flying") as update:
        update(0, len(combinations))
        for number, overrides in enumerate(combinations, 1):
            entry, result = fly_combination(base, overrides)
            entries.append(entry)
            if page is not None and result is not None:
                page.overlay(number, entry, result)
            del result  # or two histories would be held at once
            update(number, len(combinations))

    if out is not None and page is not None:
        write_texts(
            {
                out / folders.COMPARISON: words.saved_json(base, entries),
                out / words.CSV: words.saved_csv(entries),
                out / folders.REPORT: page.html(entries),
            }
        )
    if as_json:
        say_json(entries)
    else:
        say_table(*words.table_of(entries))
        say_notes(
            words.failures_of(entries) + words.breaches_of(entries) + words.warnings_of(entries)
        )
    if out is not None:
        note(f"Saved in {out}. Open {out / folders.REPORT}")


def _variations(vary: list[str]) -> dict[str, list[Any]]:
    from proxops.scenario.document import typed_value

    variations = {}
    for setting in vary:
        key, values = split_setting("--vary", setting, _EXAMPLE)
        if key in variations:
            raise InputError(f"--vary gives {quoted(key)} twice. List all its values in one.")
        variations[key] = [typed_value(value) for value in split_values(key, values)]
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
