"""The disk cache. Each `loaded` stands for a new process, since it makes its kernels afresh."""

import logging

import numba
import pytest

from proxops.compiled import cache

SOURCE = '''
from proxops.compiled import inlined, kernel

FACTOR = 2.0

@inlined
def scaled(x):
    """Its callee."""
    return FACTOR * x

@kernel
def entry(x):
    return scaled(x) + 1.0
'''


@pytest.fixture
def loaded(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    caplog.set_level(logging.DEBUG, "proxops")

    def run(source=SOURCE):
        """What the kernel gives for 3, and whether it had to be compiled."""
        module = {"__name__": "sample"}
        exec(source, module)
        caplog.clear()
        return module["entry"](3.0), "Compiling sample.entry" in caplog.messages

    assert run() == (7.0, True)
    return run


def test_comments_and_docstrings_leave_it_alone(loaded):
    assert loaded() == (7.0, False)
    assert loaded("# Moved down.\n" + SOURCE.replace("Its callee", "Other\nwords")) == (7.0, False)


@pytest.mark.parametrize(
    ("old", "new", "answer"), [("FACTOR * x", "FACTOR - x", 0.0), ("= 2.0", "= 5.0", 16.0)]
)
def test_an_edit_to_a_callee_or_its_constant_is_compiled(loaded, old, new, answer):
    assert loaded(SOURCE.replace(old, new)) == (answer, True)


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:-200] + bytes(100) + b[-100:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_a_damaged_file_is_compiled_again_and_mended(loaded, tmp_path, damage):
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert loaded() == (7.0, True)
    assert loaded() == (7.0, False)


def test_it_never_outlives_a_change_of_numba(loaded, monkeypatch):
    monkeypatch.setattr(numba, "__version__", "another")
    monkeypatch.setattr(cache, "_toolchain", cache._toolchain.__wrapped__)
    assert loaded() == (7.0, True)
