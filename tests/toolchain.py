"""The compilers and analysers that the flight code's tests use."""

import os
import shutil
import subprocess

import pytest


def needs(*programs):
    """CI installs them all, and so skips nothing."""
    if missing := [name for name in programs if shutil.which(name) is None]:
        (pytest.fail if "CI" in os.environ else pytest.skip)(f"Not on PATH: {', '.join(missing)}.")


def printed(*command, **options):
    """The output of a command, which must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout + done.stderr


def make(folder, *arguments):
    return printed("make", "--silent", "--no-print-directory", "-C", folder, *arguments)
