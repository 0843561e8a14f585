"""`proxops example`"""

from typing import Annotated

import typer

from proxops.cli.options import JsonOption
from proxops.cli.terminal import note, say, say_json
from proxops.scenario.shipped import example_summaries, example_text


def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.")] = None,
    as_json: JsonOption = False,
) -> None:
    """List the example scenarios, or print one to start from."""
    if name is not None:
        text = example_text(name)
        if as_json:
            say_json({"name": name.lower(), "toml": text})
        else:
            print(text, end="")
    elif as_json:
        say_json([{"name": key, "about": about} for key, about in example_summaries().items()])
    else:
        for key, about in example_summaries().items():
            say(f"{key:<15}{about}")
        note("\nFly one with `proxops run NAME`, or copy it: proxops example NAME > mine.toml")
