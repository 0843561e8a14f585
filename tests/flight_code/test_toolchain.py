"""The exported folder under compilers, analysers and an emulator."""

import re
import shutil
from pathlib import Path

import pytest
from toolchain import make, needs, printed

import proxops

STRICT = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror")
SANITIZERS = ("-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all")
LIBM = {"sqrt", "sin", "cos", "sincos", "tan", "asin", "acos", "atan2", "exp", "log", "hypot"}
LIBM |= {"fabs", "floor", "ceil", "round", "rint", "nearbyint", "fmod", "copysign", "cbrt", "pow"}
BY_THE_COMPILER = {"memcpy", "memset", "memmove", "_GLOBAL_OFFSET_TABLE_"}


@pytest.fixture
def copy_of(exported, tmp_path):
    return lambda name: shutil.copytree(exported(name), tmp_path / name)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_it_builds_with_no_warning_and_passes_its_self_test(tmp_path, compiler):
    """Names that would end a comment, or be a trigraph or a directive, stay text."""
    needs(compiler)
    name = '*/ #error "out" /* ??/ \\ %n $name 会合'
    zone = {"keep_out": {"a": {"size": "1 m", "until": "60 s"}}}
    proxops.export(proxops.load("cubesat", {"name": name} | zone), tmp_path, fmu=True)
    assert all(flag in (tmp_path / "Makefile").read_text() for flag in STRICT)
    assert "The self-test passed." in make(tmp_path, f"CC={compiler}", "test")
    assert "FAILED" not in make(tmp_path, f"CC={compiler}", "example")
    unit = tmp_path / "unit"
    shutil.unpack_archive(tmp_path / "proxops.fmu", unit, "zip")
    assert not printed(compiler, *STRICT, "-fsyntax-only", *unit.glob("sources/unit*.c"))


def test_the_self_test_fails_when_the_code_is_slightly_wrong(copy_of):
    needs("cc")
    folder = copy_of("paper")
    step = folder / "src/proxops.c"
    wrong = step.read_text().replace(
        "settings->duration - time,", "settings->duration - time + 1e-3,"
    )
    step.write_text(wrong)
    with pytest.raises(AssertionError, match="The self-test FAILED"):
        make(folder, "CFLAGS=-O0", "test")


def test_cppcheck_finds_nothing(exported):
    needs("cppcheck")
    checks = "--enable=warning,style,performance,portability"
    options = ("--quiet", "--std=c99", "--error-exitcode=1", "-Iinclude")
    assert not printed("cppcheck", checks, *options, "src", "example", cwd=exported("short"))


def test_it_has_no_changing_global_no_library_but_libm_and_no_recursion(copy_of):
    needs("gcc", "nm")
    folder = copy_of("short")
    make(folder, "CC=gcc", "CFLAGS=-O0 -fno-pie -fno-stack-protector -fcallgraph-info")
    symbols = re.findall(r" (\w) (\S+)$", printed("nm", folder / "build/libproxops.a"), re.M)
    assert {kind for kind, _ in symbols} <= set("TtRrU")
    exported = {name for kind, name in symbols if kind in "TR"}
    assert all(name.startswith("proxops_") for name in exported)
    assert {name for kind, name in symbols if kind == "U"} - exported <= LIBM | BY_THE_COMPILER

    graph = "".join(path.read_text() for path in folder.glob("build/*.ci"))
    calls = set(re.findall(r'sourcename: "(.+?)" targetname: "(.+?)"', graph))
    assert len(calls) > 500
    assert "__indirect_call" not in graph
    while calls:  # without a cycle, there is always a call to a function that makes none
        callers = {caller for caller, _ in calls}
        deeper = {call for call in calls if call[1] in callers}
        assert deeper != calls
        calls = deeper


@pytest.mark.parametrize(
    ("name", "flights"), [("eccentric", 400), ("short", 400), ("tumbling", 200), ("far-range", 60)]
)
def test_hostile_inputs_get_safe_answers_under_the_sanitizers(copy_of, name, flights):
    needs("clang")
    folder = copy_of(name)
    sources = [Path(__file__).with_name("hostile.c"), "test/vectors.c", *folder.glob("src/*.c")]
    flags = ("-std=c99", "-O1", "-ffp-contract=off", "-Iinclude", "-Itest", *SANITIZERS)
    printed("clang", *flags, *sources, "-o", "hostile", "-lm", cwd=folder)
    counts = dict(re.findall(r"(.+): (\d+)", printed(folder / "hostile", flights)))
    for status in ("ok", "bad tables", "bad time", "missed step", "bad input"):
        assert int(counts[status])


@pytest.mark.parametrize(("name", "instructions"), [("paper", 20_000), ("cubesat", 150_000)])
def test_it_fits_an_emulated_cortex_m7(copy_of, benchmarks, name, instructions):
    needs("arm-none-eabi-gcc", "qemu-system-arm")
    from flight_code import on_the_m7

    measured = on_the_m7(copy_of(name))
    assert 1000 < measured["worst step"] < instructions
    assert measured["state"] + measured["stack"] < 32_000
