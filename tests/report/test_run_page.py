import base64
import re

import pytest

import proxops
from proxops.report.run_page import run_page

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

AT_REST = {"start.position": "[0, 0, 0] m", "start.velocity": "[0, 0, 0] m/s"}
UNBOUNDED = {"pursuer.max_acceleration": None, "evader.max_acceleration": None}
WEIGHTS, NAVIGATION = "The weight on terminal speed", "Navigation errors"


@pytest.mark.parametrize(
    ("name", "overrides", "extras"),
    [
        ("paper", AT_REST | UNBOUNDED | {"game.speed": "0 m/s"}, set()),
        ("paper", {"game.duration": "1 s"}, {WEIGHTS}),
        ("paper", {"start.position": "[900, -5000, 0] km", "game.speed": "free"}, set()),
        ("noisy", {"simulation.control_period": "20 s"}, {NAVIGATION}),
        ("eccentric", {"simulation.control_period": "60 s"}, {WEIGHTS}),
    ],
    ids=["nothing moves", "one step", "far miss at free speed", "reserve", "j2"],
)
def test_odd_runs_get_the_figures_that_apply(name, overrides, extras):
    page = run_page(proxops.simulate(proxops.load(name, overrides)))
    usual = {"In the orbit&#39;s plane", "Final approach", "Range, speed and thrust"}
    assert set(re.findall(r'alt="(.*?)"', page)) == usual | extras
    flight = re.search(r'id="flight".*?>(.*?)</script>', page)[1]
    assert not re.search("NaN|Infinity", flight)
    assert "://" not in page
    for image in re.findall(r'base64,(.*?)"', page):
        assert not re.search(r'href="(?!#|data:)', base64.b64decode(image).decode())


def test_a_python_player_is_owned_up_to_and_a_saved_result_draws_the_same(tmp_path):
    scenario = proxops.load("paper", {"simulation.control_period": "100 s", "game.speed": "free"})
    result = proxops.simulate(scenario, evader=lambda time, state: [0.0, 1e-4, 0.0])
    page = run_page(result)
    assert "A function flew the evader" in page
    assert "flew the pursuer" not in page
    result.save(tmp_path)
    redrawn = run_page(proxops.load_result(tmp_path))
    assert redrawn.splitlines() == page.splitlines()
