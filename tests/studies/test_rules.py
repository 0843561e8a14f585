import csv
import io

from ruled import KEPT, approach

import proxops
from proxops.report.spreadsheets import comparison_csv
from proxops.words import compare as words
from proxops.words.rules import least_margin_lines


def test_compare_counts_a_broken_rule_as_a_failure():
    entries = proxops.compare(approach(KEPT), {"keep_out.Station.size": ["20 m", "245 m", "9 km"]})
    assert [words.outcome_of(entry) for entry in entries] == ["arrived", "unsafe", "failed"]
    assert words.breaches_of(entries)[0].startswith("Run 2 broke keep_out.station by")
    rows = list(csv.DictReader(io.StringIO(comparison_csv(entries))))
    assert float(rows[1]["keep_out.station_margin_m"]) == entries[1]["rules"][0]["margin"] < 0


def test_the_gauntlet_counts_a_broken_rule_as_a_failure():
    aimed = {"game.aim": "[0, -30, 0] m", "evader.max_acceleration": "0.001 mm/s2"}
    (standing,) = proxops.gauntlet(approach(aimed, {"speed_limit.base": "0.081 m/s"}))
    assert standing["reached"] == 0
    assert all(run["arrived"] for run in standing["evaders"])
    assert least_margin_lines(standing["evaders"])[0].startswith("speed_limit is broken in 30")
    assert "ignores" not in " ".join(standing["warnings"])
