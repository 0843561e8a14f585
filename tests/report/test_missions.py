"""A mission's report: its scales, its names and its timeline."""

import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from quick_pages import phone_figures_are_drawn_but_not_laid_out  # noqa: F401

import proxops
from proxops.report.plan_page import plan_page
from proxops.report.scales import boxes_of, scales_figure
from proxops.report.style import PAGE_WIDTH, PHONE_WIDTH, Sheet
from proxops.studies.plan import as_run
from proxops.words.timeline import timeline_table

NAME = "<b>$\\oops$</b>"
KEYS = {
    "orbit.epoch": "2027-03-01T23:30:00Z",
    "start.position": "[0, -3, 0] km",
    "game.after": "20 min",
    "corridor.range": "20 m",
    "pursuer.name": NAME,
    "evader": {"law": "coast", "name": "_Client"},
    "waypoint.a rather long name": {"after": "1 h", "position": "[0, -300, 0] m", "wait": "5 min"},
    "waypoint.close beside it": {"after": "10 min", "position": "[0, -285, 0] m"},
    "speed_limit": {"base": "1 m/s", "from": "a rather long name"},
}


@pytest.fixture(scope="module")
def plan():
    return proxops.plan(proxops.load("docking", KEYS))


def test_the_scales_go_from_the_whole_path_down_to_the_corridor(plan):
    reaches = [reach for _, reach in boxes_of(as_run(plan))]
    assert reaches == pytest.approx([1800, 180, 12], rel=0.1)


@pytest.mark.parametrize("width", [PAGE_WIDTH, PHONE_WIDTH])
def test_waypoints_are_named_clear_of_each_other_and_of_the_edges(plan, width):
    figure = scales_figure(as_run(plan), Sheet(width))
    FigureCanvasAgg(figure).draw()
    named = {text.get_text() for ax in figure.axes for text in ax.texts}
    assert named == {"a rather long name", "close beside it"}
    for ax in figure.axes:
        boxes = [text.get_window_extent() for text in ax.texts]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(ax.bbox.contains(*box.min) and ax.bbox.contains(*box.max) for box in boxes)
    assert "\u200b_Client" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_timeline_has_each_event_in_order_with_its_date(plan):
    header, rows = timeline_table(plan.scenario, plan.summary)
    assert header == ["Event", "At", "UTC", "Δv so far"]
    assert [(row[0], row[2]) for row in rows if not row[0].startswith("Burn")] == [
        ("Start", "2027-03-01 23:30:00"),
        ("Arrive at a rather long name", "2027-03-02 00:30:00"),
        ("Leave a rather long name", "2027-03-02 00:35:00"),
        ("speed_limit begins", "2027-03-02 00:35:00"),
        ("Pass close beside it", "2027-03-02 00:45:00"),
        ("Arrive at the goal", "2027-03-02 01:05:00"),
    ]
    assert float(rows[-1][-1].split()[0]) == pytest.approx(plan.summary["delta_v_m_s"], rel=2e-3)


def test_the_page_opens_with_the_path_and_a_name_stays_text(plan):
    page = plan_page(plan, as_run(plan))
    assert page.index("The path") < page.index("Timeline") < page.index("Fuel and margins")
    assert "<b>" not in page
