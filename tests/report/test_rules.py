import base64
import json
import os
import re
import shutil

import numpy as np
import pytest
from hardware import AIR
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright
from ruled import CORRIDOR, KEPT, approach

import proxops
from proxops.report.run_page import run_page
from proxops.simulation.track import Track

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

COARSE = {"simulation.control_period": "20 s"}
NAME = "</script><img src=x onerror=alert(1)>$^$"


def test_a_breach_between_two_rows_is_drawn():
    fast = {
        "start.position": "[8, -375, 3] m",
        "start.velocity": "[0, 15, 0] m/s",
        "game.duration": "60 s",
        "pursuer.law": "coast",
        "keep_out.hull.size": "30 m",
        "keep_out.hull.until": "59 s",
    }
    result = proxops.simulate(approach(COARSE, fast))
    plane, margins = Figure().subplots(2)
    lines = {line.get_label(): line for line in proxops.plots.plane(result, plane).lines}
    radii = np.hypot(*lines["Breaking a rule"].get_data())
    assert 28 < np.nanmax(radii) < 30
    assert np.hypot(*plane.patches[0].get_xy().T) == pytest.approx(30)
    drawn = proxops.plots.margins(result, [margins])[0].lines[1].get_ydata()
    assert np.nanmin(drawn) == pytest.approx(result.summary["rules"][0]["margin"])


def test_a_page_has_the_rules_figures_and_a_zones_name_stays_text():
    scenario = approach(
        KEPT, CORRIDOR, COARSE, {f"keep_out.{NAME}": {"size": "1 m", "until": "9 s"}}
    )
    page = run_page(proxops.simulate(scenario))
    assert {"Near the rules", "Margins", "Speed against range"} < set(
        re.findall('alt="(.*?)"', page)
    )
    assert "<img src=x" not in page
    flight = json.loads(re.search(r'id="flight".*?>(.*?)</script>', page)[1])
    assert [shape["name"] for shape in flight["shapes"]][2:] == [
        f"keep_out.{NAME}, until 9 s",
        "corridor",
    ]
    assert len(flight["worst"]) == 1
    pictures = [base64.b64decode(each).decode() for each in re.findall('base64,(.*?)"', page)]
    assert sum("alert(1)&gt;$^$" in picture for picture in pictures) == 4


def test_the_sliders_free_drift_is_the_judges(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("Chromium is not on PATH.")
    ellipse = {"orbit.altitude": "4000 km", "orbit.eccentricity": 0.3}
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        j2, air = {"simulation.dynamics": "j2"}, AIR | {"drag.density_scale": 0.2}
        for world in (ellipse, air | {"orbit.eccentricity": 0.005}, j2, j2 | air):
            result = proxops.simulate(approach(COARSE, world))
            (tmp_path / "report.html").write_text(run_page(result), encoding="utf-8")
            page.goto((tmp_path / "report.html").as_uri())
            track = Track.flown(result.scenario, result._table)
            expected = track.drift_from(result.time[40], result.scenario.orbit_period)[-1, :3]
            drawn = page.evaluate("freeDrift(flight.drift, 40).at(-1)")
            assert drawn == pytest.approx(expected, abs=0.05)
        page.fill("#time", "300")
        with_drift = page.evaluate("view.toDataURL()")
        page.uncheck("#drift")
        assert page.evaluate("view.toDataURL()") != with_drift
