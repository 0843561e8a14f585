import csv
import io
import math

import numpy as np
import pytest

import proxops
from proxops.report.spreadsheets import comparison_csv
from proxops.studies.compare import compare
from proxops.words.compare import failures_of


def test_every_combination_is_the_run_that_its_overrides_give():
    entries = compare("paper", {"game.eta": np.array([2, 3]), "Evader.Law": ("game", "coast")})
    assert [tuple(entry["overrides"].values()) for entry in entries] == [
        (2, "game"),
        (2, "coast"),
        (3, "game"),
        (3, "coast"),
    ]
    overrides = {"game.eta": 3, "evader.law": "coast"}
    alone = proxops.simulate(proxops.load("paper", overrides))
    assert entries[3] == {"overrides": overrides} | alone.summary


def test_a_combination_that_fails_is_an_entry_and_the_rest_are_flown():
    failed, flown = compare("paper", {"game.eta": [0.5, math.inf]})
    assert failed.keys() == {"overrides", "success", "error"}
    assert failed["success"] is False
    assert failures_of([failed, flown]) == [f"Run 1 failed: {failed['error']}"]
    assert "game.eta" in failed["error"]
    assert flown["success"]
    assert flown["overrides"] == {"game.eta": "inf"}


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ({"game.etta": [2]}, "Did you mean eta"),
        ({"gaem.eta": [2]}, "Did you mean game"),
        ({"eta": [2]}, r"belongs under \[game\]"),
        ({"game.eta": [2], "GAME.eta": [3]}, "twice"),
        ({"game.speed": "5 m/s"}, "list of values"),
        ({"game.eta": 2}, "list of values"),
        ({"game.eta": []}, "list of values"),
        ({}, "map keys"),
        ({"game.eta": range(2, 50), "simulation.seed": range(10**9)}, "limit of 1,000"),
    ],
)
def test_bad_variations_are_refused_before_any_run(vary, words):
    with pytest.raises(proxops.InputError, match=words):
        compare("paper", vary)


def test_csv_keeps_every_digit_and_no_formula():
    entries = compare("paper", {"name": ["=cmd"], "game.eta": [0.5, 2]})
    failed, flown = csv.DictReader(io.StringIO(comparison_csv(entries)))
    assert (flown["name"], flown["success"], flown["error"]) == ("'=cmd", "true", "")
    assert float(flown["miss_m"]) == entries[1]["miss_m"]
    assert float(flown["terminal_velocity_y_m_s"]) == entries[1]["terminal_velocity_m_s"][1]
    assert (failed["miss_m"], failed["error"]) == ("", entries[0]["error"])
