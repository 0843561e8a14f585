"""The manual's examples run as written, and print what the pages say that they do."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import proxops
from proxops.guidance.registry import EVADER_LAWS, PURSUER_LAWS
from proxops.scenario.shipped import example_path
from proxops.scenario.table import TABLES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)
NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
ROUNDING_NOISE = re.compile(r"\d\.\d+e-\d+ m(?!²)|0\.000000\d+")  # differs from machine to machine
PLACEHOLDER = "\0"
SEPARATOR = "--- next block ---"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [(code, shown) for language, code, shown in found if language in languages]


def words_and_numbers(line):
    line = ROUNDING_NOISE.sub("tiny", line)
    numbers = [float(number.replace(",", "")) for number in NUMBER.findall(line)]
    return NUMBER.sub(PLACEHOLDER, line).split(), numbers


def assert_shown(shown, printed):
    """Each line shown is printed, in order, with its numbers right to 2%."""
    remaining = map(words_and_numbers, printed.splitlines())
    for line in shown.splitlines():
        if line.strip() not in ("", "..."):
            words, numbers = words_and_numbers(line)
            expected = (words, pytest.approx(numbers, rel=0.02))
            assert any(each == expected for each in remaining), f"{line!r} is not in:\n{printed}"


def with_free_ports(script):
    for port in ("8786", "8787"):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            script = re.sub(rf"\b{port}\b", str(probe.getsockname()[1]), script)
    return script


def output_of(command, folder):
    """Run in a process group of its own, so that no server outlives a failure."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg", "PYTHONUTF8": "1"}
    printed, errors = folder / ".printed", folder / ".errors"
    with printed.open("w") as out, errors.open("w") as err:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=out, stderr=err, start_new_session=True
        )
    try:
        assert process.wait(timeout=900) == 0, errors.read_text("utf-8")
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    return printed.read_text("utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_examples_run_and_print_what_is_shown(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for code, shown in blocks(page, "sh"):
        assert_shown(shown, output_of(["bash", "-ec", with_free_ports(code)], tmp_path))

    python = blocks(page, "python")  # which share their variables
    script = f"print({SEPARATOR!r})\n".join(code for code, _ in python)
    (tmp_path / "page.py").write_text(script, "utf-8")
    outputs = output_of([sys.executable, "page.py"], tmp_path).split(SEPARATOR)
    for (_, shown), printed in zip(python, outputs, strict=bool(python)):
        assert_shown(shown, printed)


def test_the_readme_shows_what_make_run_prints(proxops_command):
    [(_, shown)] = blocks(ROOT / "README.md", "console")
    assert shown
    assert_shown(shown, proxops_command("run", "docking").stdout)


def test_scenario_samples_load(tmp_path):
    for name in ("servicing-client.oem", "servicing-tug.opm"):
        (tmp_path / name).symlink_to(example_path("servicing").with_name(name))
    samples = [code for page in PAGES for code, _ in blocks(page, "toml")]
    assert samples
    for sample in samples:
        (tmp_path / "sample.toml").write_text(sample, "utf-8")
        goal = {} if "[game]" in sample else {"game.duration": "1 orbit", "game.speed": "free"}
        assert proxops.load(tmp_path / "sample.toml", goal).start.any()


@each_page
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            anchors = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in anchors, file


@pytest.mark.parametrize(
    ("pages", "names"),
    [
        (["api.md"], proxops.__all__),
        (["laws.md"], [*PURSUER_LAWS, *EVADER_LAWS]),
        (
            ["scenario.md", "campaigns.md", "approaches.md"],
            [key for t in TABLES.values() for key in t.file_keys()],
        ),
    ],
)
def test_every_public_name_is_documented(pages, names):
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    assert [name for name in names if not re.search(rf"`(\w+\.)?{name}[`(]", text)] == []
