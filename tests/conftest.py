import contextlib
import io
import logging
import subprocess
import sys
import warnings

import pytest
from hypothesis import HealthCheck, settings

from proxops import cli
from proxops.cli.startup import tune_process

tune_process()  # before NumPy loads, and starts threads that the workers would fight over

settings.register_profile(
    "proxops",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("proxops")


@contextlib.contextmanager
def as_a_new_process(folder, arguments):
    """Undo what a command does to the process: its logger, and modules imported from `folder`."""
    logger = logging.getLogger("proxops")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(sys, "argv", ["proxops", *arguments])
        patch.syspath_prepend(folder)  # as `python -m` does
        patch.setattr(logger, "handlers", [])
        patch.setattr(logger, "propagate", logger.propagate)
        level, loaded = logger.level, set(sys.modules)
        try:
            yield
        finally:
            logger.setLevel(level)
            for name in set(sys.modules) - loaded:
                if str(getattr(sys.modules[name], "__file__", "")).startswith(str(folder)):
                    del sys.modules[name]


def run_here(folder, arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        as_a_new_process(folder, arguments),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(record=True) as raised,
        pytest.raises(SystemExit) as ending,
    ):
        cli.main()
    shown = (each for each in raised if issubclass(each.category, (UserWarning, RuntimeWarning)))
    errors = err.getvalue() + "".join(f"{each}\n" for each in shown)
    return subprocess.CompletedProcess(arguments, ending.value.code or 0, out.getvalue(), errors)


@pytest.fixture
def proxops_command(tmp_path):
    """Run the command line from a scratch folder.

    A new process takes seconds to start, so it gets one only with `options` for `subprocess.run`.
    """

    def run(*arguments, **options):
        words = list(map(str, arguments))
        if not options:
            return run_here(tmp_path, words)
        command = [sys.executable, "-m", "proxops", *words]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300, **options
        )

    return run
