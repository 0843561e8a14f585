import logging

import pytest

from proxops.compiled import cache, interface, kernel, number_of, stage
from proxops.dynamics.algebra import Vector


@stage
def flipped(a: Vector) -> Vector:
    if a.x < 0.0:
        raise ValueError("negative")
    return Vector(a.z, a.y, a.x)


@stage
def never_reached(a: Vector) -> Vector:
    return a


@interface
def call_any(number: int, a: Vector) -> Vector: ...


@kernel
def either(number, x):
    a = Vector(x, 2.0, 3.0)
    return call_any(number, a) if number else flipped(a) if x < 9.0 else never_reached(a)


def test_a_stage_is_compiled_once_and_only_when_called(caplog, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
    with caplog.at_level(logging.DEBUG, "proxops"):
        assert either(0, 1.0) == either(number_of(flipped, call_any), 1.0) == (3.0, 2.0, 1.0)
    compiled = [text.rpartition(".")[2] for text in caplog.messages if "Compiled" in text]
    assert compiled == ["either", "flipped"]
    with pytest.raises(ValueError, match="negative"):
        either(0, -1.0)


def test_a_stage_that_does_not_compile_raises_in_its_caller():
    @stage
    def faulty(a: Vector) -> Vector:
        return a.no_such_part

    with pytest.raises(Exception, match="no_such_part"):
        either(number_of(faulty, call_any), 1.0)


def test_a_stage_of_another_signature_is_refused():
    @stage
    def scalar(a: float) -> float:
        return a

    with pytest.raises(TypeError, match="scalar must take what call_any passes on"):
        number_of(scalar, call_any)
