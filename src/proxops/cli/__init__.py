"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import logging
import sys

import typer

from proxops.cli import (
    campaign,
    check,
    compare,
    example,
    gauntlet,
    paper,
    plan,
    replay,
    report,
    run,
)
from proxops.cli.startup import tune_process
from proxops.cli.terminal import note
from proxops.errors import InputError

app = typer.Typer(
    help="Guide one spacecraft to another that may manoeuvre, arriving at a chosen speed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    run.run,
    example.example,
    paper.paper,
    compare.compare,
    check.check,
    plan.plan,
    gauntlet.gauntlet,
    campaign.campaign,
    replay.replay,
    report.report,
):
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"proxops {version('proxops')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def main() -> None:
    tune_process()
    logger = logging.getLogger("proxops")
    logger.setLevel(logging.INFO)
    logger.handlers[:], logger.propagate = [_Notices()], False
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # not every terminal can show Δ
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="proxops")
    except InputError as error:
        note(f"Error: {error}", "red")
        sys.exit(2)
    except MemoryError:
        note(
            "Error: There is not enough memory. Shorten game.duration, lengthen "
            "simulation.control_period, or fly fewer runs.",
            "red",
        )
        sys.exit(2)
    except OSError as error:
        note(f"Error: {error}. Check the path, its permissions and the free space.", "red")
        sys.exit(2)
