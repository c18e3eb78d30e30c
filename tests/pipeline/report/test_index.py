"""A batch's index, in Chromium."""

import json
import shutil
from pathlib import Path

import pytest
from browser import MARKUP, NARROW
from figures import koch, png, weed
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import lpipe
from lpipe.pipeline.batch.summary import INDEX, InputStatus, gathered

NAMED = f"{MARKUP} #%.png"
STORED = Path(__file__).parents[1] / "stored" / "batch-v1"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Run again, the batch keeps its results, and lists them by their stored verdicts."""
    folder, out = tmp_path_factory.mktemp("in"), tmp_path_factory.mktemp("out")
    for name, content in {NAMED: png(weed()), "b.png": png(koch()), "c.png": png(koch())}.items():
        (folder / name).write_bytes(content)
    lpipe.batch(folder, out, jobs=1)
    doubts = [{"code": "partial_fit", "message": "Look here.", "frame": 2}]
    for name, fit, verdict in ("b", 0.9, "doubtful"), ("c", 0.4, "poor"):
        changes = {"fit": fit, "verdict": verdict, "doubts": doubts}
        changes["warnings"] = ["Look here. (frame 2)"]
        record = out / name / "result.json"
        record.write_text(json.dumps(json.loads(record.read_text()) | changes))
    (folder / "d.png").touch()
    lpipe.batch(folder, out, jobs=1)
    return out


@pytest.fixture
def index(results, tmp_path):
    """Under a name of its own, for which the browser remembers no other test's choices."""
    return shutil.copy(results / INDEX, results / f"{tmp_path.name}.html")


def test_the_doubtful_come_first_and_the_order_can_be_changed(browser, index):
    browser.open(index)
    assert browser.texts("li h2") == ["d.png", "c.png", "b.png", NAMED]
    assert browser.texts("li .badge") == ["Failed", "Poor", "Doubtful", "Good"]
    assert "empty" in browser.one("li").text
    assert browser.texts("li.poor .hint") == ["by rule", "Look here. (frame 2)"]
    browser.one("#order").send_keys("Highest")
    assert browser.texts("li b") == ["1.000", "0.900", "0.400"]
    Select(browser.one("#order")).select_by_value("worst")
    assert browser.texts("li b") == ["0.400", "0.900", "1.000"]
    Select(browser.one("#order")).select_by_value("name")
    assert browser.texts("li h2") == [NAMED, "b.png", "c.png", "d.png"]


def test_it_is_offline_and_narrow_and_names_stay_text(browser, index):
    browser.open(index, NARROW, 2000)
    assert len(browser.all("li img")) == 3
    assert (browser.broken_pictures(), browser.all("marquee"), browser.overflow()) == ([], [], 0)
    assert all(url.startswith(index.parent.as_uri()) for url in browser.requests())
    assert browser.complaints() == []


def test_a_search_and_the_keyboard_lead_to_a_report(browser, index):
    browser.open(index)
    browser.one("#search").send_keys("good  MARQUEE", Keys.TAB)
    assert browser.one("#shown").text == "1 of 4"
    browser.switch_to.active_element.send_keys(Keys.ENTER)
    assert browser.texts("h1") == [NAMED]


def test_the_choices_outlast_back_a_reload_and_a_link(browser, index):
    browser.open(index, NARROW)
    poor_and_doubtful = Keys.TAB, Keys.SPACE, Keys.TAB, Keys.SPACE
    browser.one("[value=failed]").send_keys(*poor_and_doubtful, Keys.TAB, Keys.TAB, "Best")
    browser.one("#search").send_keys("png", Keys.TAB)
    assert browser.texts("li h2") == ["b.png", "c.png"]
    browser.switch_to.active_element.send_keys(Keys.ENTER)
    assert browser.texts("h1") == ["b.png"]
    for come_back in browser.back, browser.refresh, lambda: browser.get(index.as_uri()):
        come_back()
        browser.until(lambda: browser.texts("#shown") == ["2 of 4"])
        assert browser.texts("li h2") == ["b.png", "c.png"]
        assert browser.one("#search").get_property("value") == "png"
        assert browser.switch_to.active_element.text == "b.png"
    assert browser.complaints() == []


def test_of_many_cards_all_are_searched_and_scrolling_lists_the_rest(browser, tmp_path):
    names = [f"{number:03}.png" for number in range(150)]
    inputs = [InputStatus(name, tmp_path / name, "unreadable", None, {}) for name in names]
    (page := tmp_path / INDEX).write_text(gathered(inputs, "many")[INDEX], encoding="utf-8")
    browser.open(page)
    assert (browser.texts("li h2"), browser.texts("#rest")) == (names[:60], ["… and 90 more"])
    browser.one("#search").send_keys("149")
    assert browser.texts("li h2") == ["149.png"]
    browser.one("#search").send_keys(Keys.BACKSPACE * 3)
    scroll = "scrollTo(0, document.body.scrollHeight)"
    browser.until(lambda: browser.execute_script(scroll) or browser.texts("#rest") == [""])
    browser.refresh()
    assert browser.texts("li h2") == names


def test_a_batch_from_before_there_were_reports_is_listed_too(browser):
    shutil.copytree(STORED, "old")
    lpipe.batch("old/in", "old/out")
    browser.open(Path("old/out/index.html"))
    assert (browser.texts("li h2"), browser.broken_pictures()) == (["koch.svg"], [])
    assert browser.one("li a").get_attribute("href").endswith("koch/overlay.png")
