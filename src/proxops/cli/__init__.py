"""The command line. Each command imports what it needs when it runs, so that help is quick."""

import logging
import sys

import typer

from proxops.cli import (
    campaign,
    check,
    compare,
    compile,
    example,
    export,
    gauntlet,
    paper,
    plan,
    replay,
    report,
    run,
    safety,
    schedule,
)
from proxops.cli.startup import tune_process
from proxops.cli.terminal import note, status
from proxops.errors import InputError, law_failure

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
    schedule.schedule,
    safety.safety,
    gauntlet.gauntlet,
    campaign.campaign,
    replay.replay,
    export.export,
    report.report,
    compile.compile,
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
    compiled = 0

    def emit(self, record: logging.LogRecord) -> None:
        if (compiling := getattr(record, "compiling", None)) is not None:
            self.compiled += not compiling
            status(f"{record.getMessage()} ({self.compiled} done)" if compiling else "")
        elif record.levelno >= logging.INFO:
            note(record.getMessage())


def _show_notices() -> None:
    logger = logging.getLogger("proxops")
    logger.setLevel(logging.DEBUG)
    logger.handlers[:], logger.propagate = [_Notices()], False


def main() -> None:
    tune_process()
    _show_notices()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # not every terminal can show Δ
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="proxops")
    except Exception as error:
        if (complaint := _complaint(error)) is None:
            raise
        note(f"Error: {complaint}", "red")
        sys.exit(2)


def _complaint(error: Exception) -> str | None:
    """What to tell the user. None for a fault of our own, which keeps its traceback."""
    if failure := law_failure(error):
        return failure
    if isinstance(error, MemoryError):
        return (
            "There is not enough memory. Shorten game.duration, lengthen "
            "simulation.control_period, or fly fewer runs."
        )
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the free space."
    return str(error) if isinstance(error, InputError) else None
