import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import proxops
from proxops.report.page import _environment
from proxops.report.run_page import run_page

NAME = '</title></script><img src=x onerror="console.error(1)"> $x^$ {{ 7*7 }} 会合'
PURSUER_PIXELS = """() => {
  const { data } = view.getContext("2d").getImageData(0, 0, view.width, view.height);
  const blue = (red, at) => at % 4 == 0 && !red && data[at + 1] == 0x72 && data[at + 2] == 0xb2;
  return data.filter(blue).length;
}"""


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The report in Chromium, with every complaint and request that it makes."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if "CI" in os.environ else pytest.skip)("Chromium is not on PATH.")
    path = tmp_path_factory.mktemp("report") / "report.html"
    result = proxops.simulate(proxops.load("paper", {"name": NAME, "evader.law": "burn"}))
    path.write_text(run_page(result), encoding="utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        yield page, complaints, requests


@pytest.fixture
def page(opened):
    page, complaints, requests = opened
    page.reload()
    yield page
    assert complaints == []
    assert {url for url in requests if not url.startswith("data:")} == {page.url}


def picture(page):
    return page.evaluate("view.toDataURL()")


def test_the_verdict_comes_first_and_everything_is_drawn(page):
    assert page.inner_text("body").startswith("Missed the goal: 19.3 km away")
    assert page.evaluate(PURSUER_PIXELS) > 1000
    assert (
        page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 4
    )


def test_a_phone_gets_narrow_figures_and_whole_values(page):
    header, row = ["Run", *"abcdefg"], ["1", *["38.4 mm/s²"] * 7]
    parts = _environment().get_template("parts.html").module
    table = str(parts.table(header, [row]))
    page.set_viewport_size({"width": 390, "height": 800})
    page.reload()
    page.evaluate("(html) => document.body.insertAdjacentHTML('beforeend', html)", table)
    farthest = "Math.max(...[...document.querySelectorAll('td')].map(%s))"
    right = page.evaluate(farthest % "(cell) => cell.getBoundingClientRect().right")
    scales = page.evaluate("[...document.images].map((image) => image.width / image.naturalWidth)")
    page.set_viewport_size({"width": 1280, "height": 720})
    assert right <= 390
    assert min(scales) > 0.95


def test_markup_in_the_name_stays_text(page):
    assert page.inner_text(".name") == NAME
    assert page.title().startswith(NAME)
    assert page.locator("img[onerror]").count() == 0


def test_dragging_turns_the_view_and_reset_restores_it(page):
    first = picture(page)
    page.drag_and_drop("#view", "#view", target_position={"x": 100, "y": 100})
    assert picture(page) != first
    page.click("#reset")
    assert picture(page) == first
    page.select_option("#origin", "orbit")
    assert picture(page) != first


def test_the_slider_and_play_move_through_time(page):
    assert "Range 19.29 km" in page.inner_text("#readout")
    page.fill("#time", "0")
    assert "Range 5.099 km" in page.inner_text("#readout")
    assert page.evaluate(PURSUER_PIXELS) < 300
    page.click("#play")
    page.locator("#readout", has_not_text="Time 0 s").wait_for()
